// The dialog that shows a change. The address names it (#edit-123), so it can be linked to, and Back closes it.
const dialog = document.getElementById("edit");
let packedEdits, placeOnPage = null;  // how far the page was scrolled, if the dialog was opened from it

async function readEdits() {
  const [index, ...lines] = (await unpack("packed-edits").text()).split("\n");
  const { pages, aliases, numbers } = JSON.parse(index), byNumber = [];
  numbers.forEach((line, at) => { byNumber[line] = lines[at]; });
  return (anchor) => pages[aliases[anchor] ?? anchor]?.map((line) => byNumber[line]).join("\n");
}

// An edit that the report does not carry still gets an answer, and a way to the wiki.
function showAbsentEdit(anchor) {
  dialog.replaceChildren(document.getElementById("absent-edit").content.cloneNode(true));
  const link = dialog.querySelector("a");
  if (link) link.href += anchor.match(/\d*$/)[0];
}

async function openEditInAddress() {
  const anchor = location.hash.slice(1);
  if (!/^edit-[\d-]+$/.test(anchor)) return dialog.close();
  const html = (await (packedEdits ??= readEdits()))(anchor);
  if (location.hash.slice(1) !== anchor) return;
  if (html) dialog.innerHTML = html;  // Jinja made it from edit.html, and escaped the editors' text.
  else showAbsentEdit(anchor);
  dialog.dataset.shows = anchor;
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("h2").focus({ preventScroll: true });
  dialog.scrollTop = 0;
}

addEventListener("hashchange", () => {
  if (!dialog.open && location.hash.startsWith("#edit-")) placeOnPage = scrollY;
  openEditInAddress();
});
dialog.onclose = () => {
  if (dialog.open) return;
  // Closing gives the focus back to whatever had it last, and would scroll there.
  if (placeOnPage !== null) scrollTo(0, placeOnPage);
  if (location.hash.startsWith("#edit-")) placeOnPage === null ? history.replaceState(null, "", location.href.split("#")[0]) : history.back();
  placeOnPage = null;
};
dialog.onclick = (event) => {
  const related = event.target.closest(".related a"), box = dialog.getBoundingClientRect();
  if (related) {  // One step back must still close the dialog.
    event.preventDefault();
    location.replace(related.href);
  }
  if (event.target === dialog && (event.x < box.left || event.x > box.right || event.y < box.top || event.y > box.bottom)) dialog.close();
};
openEditInAddress();

for (const button of document.querySelectorAll("[data-copies]")) {
  const text = button.closest(".finding").querySelector("pre"), label = button.textContent;
  button.ariaLive = "polite";
  button.onblur = () => { button.textContent = label; };
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
    } catch {  // A page served over plain HTTP has no clipboard.
      getSelection().selectAllChildren(text);
      button.textContent = document.execCommand("copy") ? "Copied" : "Selected: press Ctrl+C";
    }
  };
}
