// Reviewing: one finding on the screen, and what each key or button does. The next findings are fetched ahead, and a
// mark is sent while the reviewer moves on, so that nothing has to be waited for.
const pane = byId("finding"), end = byId("end"), note = byId("note");
const FETCHED_AHEAD = 3, POLL_MILLISECONDS = 2000;
const WITHDRAWN = "The page has changed, and Harris no longer takes this for damage. Its editor may have undone it.";
const findings = new Map();  // by id, a promise of the finding's HTML
const given = [];  // this sitting's marks, the last one last, each with what is needed to take it back
const repairsOpened = new Set();
let currentId = pane.firstElementChild?.dataset.id ?? null;  // null at the end of the list
let saving = Promise.resolve(), unsaved = 0, polling = Promise.resolve(), isCutOff = false;

const isShown = () => currentId !== null && pane.firstElementChild?.dataset.id === currentId;
const facts = () => pane.querySelector("[data-live=state]")?.dataset ?? {};
const waitingRows = () => [...rows.children].filter((row) => !row.matches(".left, .saving"));
const quoted = (title) => `“\u2068${title}\u2069”`;
const say = (text) => { byId("status").textContent = text; };
const complain = (text) => Object.assign(byId("problem"), { textContent: text, hidden: !text });

function findingHtml(id) {
  if (!findings.has(id)) {
    findings.set(id, ask("queue-finding", { finding: id }).then((answer) => answer.text()));
    findings.get(id).catch(() => findings.delete(id));
  }
  return findings.get(id);
}

function rowsAhead() {
  const current = rowOf(currentId), isAhead = (row) => !current || current.compareDocumentPosition(row) & Node.DOCUMENT_POSITION_FOLLOWING;
  return waitingRows().filter(isAhead);
}

function fetchAhead() {
  const ahead = rowsAhead();
  for (const row of ahead.slice(0, FETCHED_AHEAD)) findingHtml(row.dataset.id);
  if (ahead.length < 3 * FETCHED_AHEAD) loadMoreRows()?.catch(() => {});
}

// Brings the buttons, the marks above them and the end of the list into line with what is shown.
function showControls() {
  const marks = pane.querySelector(".marks")?.innerHTML ?? "", left = waitingRows().length;
  if (byId("marks").innerHTML !== marks) byId("marks").innerHTML = marks;
  const enabled = { d: isShown(), f: isShown(), s: currentId, r: facts().repairable, u: given.length || facts().mine, ArrowLeft: rows.children.length };
  for (const button of document.querySelectorAll("[data-key]")) button.disabled = !enabled[button.dataset.key];
  byId("repair-label").textContent = facts().repairable === "delete" ? "Delete…" : "Repair…";
  end.hidden = currentId !== null;
  end.querySelector("h2").textContent = left ? `That was the last one. ${left} still ${left === 1 ? "waits" : "wait"} in the list.` : end.querySelector("h2").dataset.ifEmpty;
  end.querySelector("svg").toggleAttribute("hidden", left > 0);
  byId("first-left").hidden = !left;
}

async function show(id) {
  currentId = id ?? null;
  rows.querySelector("[aria-current]")?.removeAttribute("aria-current");
  rowOf(id)?.firstElementChild.setAttribute("aria-current", "true");
  rowOf(id)?.scrollIntoView({ block: "nearest" });
  history.replaceState(null, "", `queue?${new URLSearchParams([...filters, ...(id ? [["finding", id]] : [])])}`.replace(/\?$/, ""));
  note.value = "";
  if (!isShown()) {
    const html = id ? await findingHtml(id).catch((error) => complain(error.message) && "") : "";
    if (currentId !== (id ?? null)) return;  // The reviewer has moved on meanwhile.
    pane.replaceChildren(...parsed(html));
    pane.scrollTop = 0;
  }
  showControls();
  if (id) fetchAhead();
  if (document.activeElement === document.body || document.activeElement.disabled) (id ? pane : end).focus({ preventScroll: true });
  await showLiveParts();
}

// What was fetched ahead may be out of date. Only the parts that cannot move the text are replaced.
const stale = new Set();
async function showLiveParts() {
  const id = currentId;
  if (!isShown() || !stale.delete(id)) return;
  findings.delete(id);
  const [fresh] = parsed(await findingHtml(id).catch(() => ""));
  if (id !== currentId) return;
  if (!fresh && rowOf(id)?.matches(".withdrawn")) {
    pane.querySelector(".marks").replaceChildren(Object.assign(document.createElement("p"), { textContent: WITHDRAWN }));
    facts().repairable = "";
    showControls();
  }
  if (!fresh) return;
  for (const part of pane.querySelectorAll("[data-live]")) {
    const replacement = fresh.querySelector(`[data-live="${part.dataset.live}"]`);
    if (replacement && !replacement.isEqualNode(part)) part.replaceWith(replacement);
  }
  showControls();
}

async function next() {
  if (!rowsAhead().length && queue.dataset.after) await loadMoreRows().catch((error) => complain(error.message));
  await show(rowsAhead()[0]?.dataset.id);
}

function poll() {
  return polling = polling.then(async () => {
    const wasClear = !waitingRows().length;
    try {
      if (await takeInChanges(() => currentId)) {
        const kept = [currentId, ...rowsAhead().slice(0, FETCHED_AHEAD).map((row) => row.dataset.id)];
        for (const id of findings.keys()) if (!kept.includes(id)) findings.delete(id);
        for (const id of kept) stale.add(id);
        if (currentId === null && wasClear && waitingRows().length) await show(waitingRows()[0].dataset.id);
        showControls();
        await showLiveParts();
      }
      if (isCutOff && byId("problem").textContent === isCutOff) complain("");
      isCutOff = false;
    } catch (error) {
      if (byId("problem").hidden) complain(isCutOff = error.message);
    }
  });
}

// Marks are sent one after another, so that taking one back cannot overtake it. `send` resolves to what to say.
function save(ids, failure, send) {
  const flag = (isSaving) => ids.forEach((id) => rowOf(id)?.classList.toggle("saving", isSaving));
  unsaved += 1;
  flag(true);
  say("Saving…");
  return saving = saving.then(send).then(say, (error) => {
    say("");
    complain(`${failure} ${error.message}`);
  }).then(async () => {
    unsaved -= 1;
    await poll();
    flag(false);
    showControls();
  });
}

const sendMark = (ids, mark, text) => ask("queue-marks", {}, { findings: ids.map(Number), mark, note: text });

function mark(verdict) {
  if (!isShown()) return;
  const id = currentId, title = quoted(pane.firstElementChild.dataset.title), text = note.value;
  const { mine, note: before } = rowOf(id)?.dataset ?? facts();
  const record = { ids: [id], mark: mine || null, note: before, what: `the mark on ${title}` };
  given.push(record);
  complain("");
  save([id], `The mark on ${title} was not saved.`, async () => {
    await sendMark([id], verdict, text).catch((error) => {
      if (given.includes(record)) given.splice(given.indexOf(record), 1);
      throw error;
    });
    return `Marked ${title} as ${verdict}.${verdict === "damage" ? " It is under “To repair” until the wiki shows it repaired." : ""}`;
  });
  next();
}

async function markAll(verdict) {
  const id = currentId, text = note.value;
  complain("");
  await save([], "The editor’s findings were not marked.", async () => {
    const { findings: ids } = await (await ask("queue-editor-marks", {}, { finding: Number(id), mark: verdict, note: text })).json();
    const what = `${ids.length.toLocaleString("en")} ${ids.length === 1 ? "finding" : "findings"} of that editor`;
    given.push({ ids: ids.map(String), shown: id, mark: null, note: "", what: `the marks on ${what}` });
    return `Marked ${what} as ${verdict}.`;
  });
  if (id === currentId && byId("problem").hidden) next();
}

function takeBack(record) {
  if (!record) return say("There is no mark of yours to take back.");
  complain("");
  save([], "The mark was not taken back.", async () => {
    await sendMark(record.ids, record.mark, record.note);
    return `Took back ${record.what}.`;
  });
  show(record.shown ?? record.ids[0]);
}

const ownMark = () => facts().mine && { ids: [currentId], mark: null, note: "", what: "your mark" };

function openRepair() {
  if (!isShown() || !facts().repairable) return;
  repairsOpened.add(currentId);
  open(`repair?finding=${currentId}`, "_blank", "noopener");
}

function previous() {
  const row = rowOf(currentId)?.previousElementSibling ?? (currentId === null ? rows.lastElementChild : null);
  if (row) show(row.dataset.id);
}

const skip = () => currentId !== null && next();
const KEYS = {
  d: () => mark("damage"),
  f: () => mark("fine"),
  s: skip,
  u: () => takeBack(given.pop() ?? ownMark()),
  r: openRepair,
  o: () => (byId("wiki-diff") ? byId("wiki-diff").click() : say("This wiki has no address to open.")),
  n: () => note.focus(),
  ArrowRight: skip,
  ArrowLeft: previous,
  ArrowDown: () => pane.scrollBy(0, 60),
  ArrowUp: () => pane.scrollBy(0, -60),
};

document.addEventListener("keydown", (event) => {
  if (event.target === note && ["Enter", "Escape"].includes(event.key)) return pane.focus();
  // On a keyboard for another script, the key in the same place will do.
  const key = /^[^\x00-\x7f]$/.test(event.key) ? event.code.replace("Key", "") : event.key;
  const act = KEYS[key.length === 1 ? key.toLowerCase() : key];
  if (!act || event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, [role=search]")) return;
  if (/Up|Down/.test(key) && (event.target.closest("#side, pre") || pane.scrollHeight <= pane.clientHeight)) return;
  event.preventDefault();
  if (!event.repeat || key.startsWith("Arrow")) act();  // A key that is held down must not mark what nobody has seen.
});

queue.addEventListener("click", (event) => {
  const button = event.target.closest("button"), link = event.target.closest("#rows a, .others a");
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    const { id } = link.closest("[data-id]").dataset;
    if (!rowOf(id)) return;  // The link leads to the editor's own list.
    event.preventDefault();
    showList(false);
    show(id).then(() => pane.focus());
  } else if (button?.dataset.key) KEYS[button.dataset.key]();
  else if (button?.dataset.all) markAll(button.dataset.all);
  else if (button?.matches("[data-take-back]")) takeBack(ownMark());
  else if (button === byId("first-left")) show(waitingRows()[0]?.dataset.id).then(() => pane.focus());
});

// Someone who comes back from the wiki may have saved a repair, and should not have to wait for the next check.
function onReturn() {
  if (document.hidden) return;
  for (const id of [...repairsOpened].slice(-3)) ask("repair-check", {}, { finding: Number(id) }).catch(() => {});
  poll();
}
document.addEventListener("visibilitychange", onReturn);
addEventListener("focus", onReturn);
addEventListener("beforeunload", (event) => { if (unsaved > 1) event.preventDefault(); });
(async function keepPolling() {
  await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  if (!document.hidden) await poll();
  keepPolling();
})();
show(currentId);
