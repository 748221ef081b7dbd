// A monitor that has stopped cannot write that it has, so the page works it out from the reader's clock.
function warnOfSilence() {
  for (const notice of document.querySelectorAll("[data-overdue-at]")) {
    if (Date.now() > Date.parse(notice.dataset.overdueAt)) notice.hidden = false;
  }
}
warnOfSilence();
// A page left open learns of no later check, so it reads itself again once before it raises the alarm.
const waiting = [...document.querySelectorAll("[data-overdue-at][hidden]")].map((notice) => Date.parse(notice.dataset.overdueAt));
if (waiting.length) setInterval(() => Date.now() > Math.min(...waiting) && location.reload(), 30_000);
