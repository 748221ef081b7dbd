// The dialog that shows an edit. The address names it (#edit-123), so it can be linked to, and Back closes it.
const dialog = document.getElementById("edit");
const CONTEXT = 120, FIRST_BLOCKS = 4, FURTHER_BLOCKS = 100;
const UNPRINTABLE = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
let packedEdits, findWords, openedFromPage = false;

// Adds a button that replaces itself with what `unfold` makes, and keeps the keyboard's focus there.
function addUnfoldButton(parent, label, unfold) {
  const button = addElement(parent, "button", { className: "unfold", textContent: label });
  button.onclick = () => {
    const opened = unfold();
    button.replaceWith(opened);
    Object.assign(opened, { tabIndex: -1 }).focus({ preventScroll: true });
  };
  return button;
}

function showPiece(parent, kind, text, { isFirst, isLast }) {
  const piece = addElement(parent, { [REMOVED]: "del", [ADDED]: "ins", [KEPT]: "span" }[kind]);
  text = text.replace(UNPRINTABLE, "\ufffd");
  if (kind !== KEPT && !text.trim()) return piece.append(text.length > 9 ? `(${number(text.length)} blanks)` : text.replaceAll("\n", "¶\n").replaceAll(" ", "·"));
  if (isFirst) text = text.replace(/^\n+/, "");
  piece.classList.toggle("long", kind !== KEPT && text.length > 200);
  // A long change shows its start and its end. Unchanged text shows only what lies next to a change.
  const [opening, close] = kind === KEPT ? [isFirst ? 0 : CONTEXT, isLast ? 0 : CONTEXT] : [600, 200];
  if (text.length < opening + close + CONTEXT) return piece.append(text);
  const near = (place) => place + Math.max(text.slice(place, place + 30).search(/\s/), /[\udc00-\udfff]/.test(text[place]) ? 1 : 0);
  const [from, to] = [opening && near(opening), close ? near(text.length - close) : text.length], middle = text.slice(from, to);
  const words = [...findWords(middle)].length;
  const amount = words * 20 > middle.length ? counted(words, "more word") : counted(middle.length, "more character");
  piece.append(text.slice(0, from));
  addUnfoldButton(piece, kind === KEPT ? "…" : `Show ${amount}`, () => addElement(piece, "span", { textContent: middle })).ariaLabel = `Show ${amount}`;
  piece.append(text.slice(to));
}

function showBlocks(parent, blocks, most, lastSection) {
  const shown = blocks.length > most + 2 ? blocks.slice(0, most) : blocks, rest = blocks.slice(shown.length);
  for (const { section, pieces } of shown) {
    if (section !== lastSection) addElement(addElement(parent, "h4"), "bdi", { textContent: section ?? "(lead)" });
    lastSection = section;
    const block = addElement(parent, "p", { className: "wikitext" });
    pieces.forEach(([kind, text], at) => showPiece(block, kind, text, { isFirst: at === 0, isLast: at === pieces.length - 1 }));
  }
  if (!rest.length) return parent;
  const sections = counted(new Set(rest.map((block) => block.section)).size, "section");
  addUnfoldButton(parent, `Show more changes, in ${sections}`, () => showBlocks(addElement(parent, "div"), rest, FURTHER_BLOCKS, lastSection));
  return parent;
}

function showDiff(parent, [old, now], data) {
  parent.replaceChildren();
  const blocks = old.lines && now.lines && diff(Array.from(old.lines), Array.from(now.lines), data);
  for (const [{ unseen }, side] of [[old, "before"], [now, "after"]]) {
    if (unseen) addElement(parent, "p", { className: "notice calm left-out", textContent: `${counted(unseen, "character")} of the text ${side} this edit did not fit in the report.` });
  }
  if (blocks?.length) showBlocks(parent, blocks, FIRST_BLOCKS);
  else if (!old.unseen && !now.unseen) addElement(parent, "p", { textContent: blocks ? "The text did not change." : "Its wikitext has not been fetched." });
}

function showOutline(table, pages, data) {
  const row = (part, title, cells, className = "") => {
    const line = addElement(part, "tr", { className }), head = addElement(line, "th", { scope: "row" });
    addElement(addElement(head, { went: "del", came: "ins" }[className] ?? "span"), "bdi", { textContent: title });
    for (const cell of cells) addElement(line, "td", { className: "num", textContent: typeof cell === "string" ? cell : cell >= 0 ? number(cell) : "–" });
    return head;
  };
  table.tBodies[0].replaceChildren();
  table.tFoot.replaceChildren();
  const outlines = pages.map((page) => (data.headings[page.headings] ?? []).map((heading, at) => [...heading, page.sizes[at]]));
  for (const { title, depth, state, was, size } of comparedOutlines(...outlines)) {
    const cells = [state === "came" ? "new" : was, state === "went" ? "gone" : size];
    row(table.tBodies[0], title, cells, state).style.paddingLeft = `${0.4 + 0.9 * depth}rem`;
  }
  row(table.tFoot, "All, with the footnotes", pages.map((page) => page.tree?.[0]));
  row(table.tFoot, "λ̂", pages.map((page) => page.tree?.[1].toFixed(3)));
}

function showFacts(parent, edit, { edits, wiki }) {
  parent.replaceChildren();
  const [before, id] = edit.ids, who = addElement(parent, "p");
  who.append(`${formatMinute(edit.time)} · `);
  addElement(who, edit.user === null ? "i" : "bdi", { textContent: edit.user ?? "a hidden user" });
  who.append(" · ");
  addElement(who, edit.comment ? "bdi" : "i", { textContent: edit.comment ?? "summary hidden" }).append(edit.comment === "" ? "no summary" : "");
  if (edit.account) addSentence(addElement(parent, "p", { className: "account" }), edit.account);
  const about = addElement(parent, "p", { className: "soft" });
  const unread = edit.unread ? `, ${edit.unread} of them with a text that is hidden or missing` : "";
  about.append(`Revision ${id}`, edit.between && before ? `, compared with ${before}: ${edit.between + 1} edits${unread}. ` : ". ", edit.note, " ");
  const query = edit.between && before ? `diff=${id}&oldid=${before}` : `diff=prev&oldid=${id}`;
  if (wiki) addElement(about, "a", { href: `${wiki}?${query}`, textContent: "See it on the wiki" });
  if (!edit.related.length) return;
  const others = addElement(parent, "p", { className: "soft related", textContent: "This incident’s edits:" });
  for (const other of edit.related) {
    const href = `#edit-${other}`;
    others.append(" ");
    if (other === id || !(href.slice(1) in edits)) addElement(others, "b", { textContent: other });
    else addElement(others, "a", { href, textContent: other, onclick: (event) => { event.preventDefault(); location.replace(href); } });
  }
}

async function readEdits() {
  const data = await unpack("packed-edits").json(), numbers = new Int32Array(await unpack("packed-lines").arrayBuffer());
  const lines = new Array(data.lines.length);
  data.numbers.forEach((line, at) => { lines[line] = data.lines[at]; });
  let read = 0;
  for (const page of data.pages) page.lines = page.length === null ? null : numbers.subarray(read, read += page.length);
  findWords = wordFinder(data.unspaced);
  return { ...data, lines, findWords };
}

async function openEditInAddress() {
  if (!location.hash.startsWith("#edit-")) return dialog.close();
  const data = await (packedEdits ??= readEdits()), edit = data.edits[location.hash.slice(1)];
  if (!edit) return;
  const pages = edit.pages.map((page) => data.pages[page] ?? { lines: [] });  // A first revision has no text before it.
  const title = document.getElementById("edit-title");
  title.replaceChildren();
  addSentence(title, edit.title);
  showFacts(dialog.querySelector(".edit-facts"), edit, data);
  showDiff(dialog.querySelector(".diff > div"), pages, data);
  showOutline(dialog.querySelector(".outline table"), pages, data);
  if (!dialog.open) dialog.showModal();
  title.focus();
  dialog.scrollTop = 0;
}

addEventListener("hashchange", () => {
  openedFromPage ||= !dialog.open;
  openEditInAddress();
});
dialog.onclose = () => {
  if (dialog.open) return;
  if (location.hash.startsWith("#edit-")) openedFromPage ? history.back() : history.replaceState(null, "", location.href.split("#")[0]);
  openedFromPage = false;
};
dialog.onclick = (event) => {
  const box = dialog.getBoundingClientRect();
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
