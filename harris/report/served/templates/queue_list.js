// The queue's list: asking the server, loading more rows, and taking in changes without moving what is being read.
const byId = (id) => document.getElementById(id);
const queue = byId("queue"), rows = byId("rows");
const filters = new URLSearchParams([...new URLSearchParams(location.search)].filter(([name, value]) => value && name !== "finding"));
const rowOf = (id) => rows.querySelector(`[data-id="${id}"]`);

// Resolves to the server's response, or rejects with a sentence for the reviewer. With a body, it is a POST.
async function ask(path, query = {}, body = undefined) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  // With keepalive a mark reaches the server even if the tab is closed at once.
  const options = { ...post, keepalive: Boolean(post), signal: post ? null : AbortSignal.timeout(20_000) };
  const answer = await fetch(`${path}?${new URLSearchParams(query)}`, options).catch(() => null);
  if (answer?.ok) return answer;
  throw new Error((await answer?.json().catch(() => null))?.error ?? "The server does not answer.");
}

// The server has escaped every editor's word in the HTML that it sends.
const parsed = (html) => [...Object.assign(document.createElement("template"), { innerHTML: html }).content.children];

function comesAfter(order, other) {
  const [first, second] = [order, other].map((cursor) => cursor.split("_").map(Number));
  return first.map((value, at) => value - second[at]).find(Boolean) > 0;
}

let loadingRows = null;
function loadMoreRows() {
  if (!queue.dataset.after) return null;
  return loadingRows ??= ask("queue-rows", [...filters, ["after", queue.dataset.after]])
    .then((answer) => answer.json())
    .then(({ rows: html, after }) => {
      rows.append(...parsed(html).filter((row) => !rowOf(row.dataset.id)));
      queue.dataset.after = after ?? "";
      byId("more").hidden = !after;
    })
    .finally(() => { loadingRows = null; });
}

// A row that no longer belongs in the list stays in its place, greyed, with the class "left".
function updateRow(fresh, belongs, currentId) {
  const old = rowOf(fresh.dataset.id);
  if (old) {
    Object.assign(old.dataset, { mine: fresh.dataset.mine, note: fresh.dataset.note });
    old.firstElementChild.replaceChildren(...fresh.firstElementChild.childNodes);
    old.classList.toggle("left", !belongs);
    old.classList.remove("withdrawn");
  } else if (belongs && !(queue.dataset.after && comesAfter(fresh.dataset.order, queue.dataset.after))) {
    // A new row never goes above the current one: that would move the list, and the reviewer would not come to it.
    const all = [...rows.children], below = all.slice(currentId ? all.indexOf(rowOf(currentId)) + 1 : all.length);
    fresh.classList.add("arrived");
    rows.insertBefore(fresh, below.find((row) => comesAfter(row.dataset.order, fresh.dataset.order)) ?? null);
  }
}

function showCounts(counts) {
  for (const badge of document.querySelectorAll("[data-count]")) {
    const count = counts[badge.dataset.count], link = badge.closest("a");
    badge.textContent = count.toLocaleString("en");
    if (count) link.hidden = false;
    else if (link.matches(".button")) link.hidden = true;
  }
}

// Asks what has changed, and updates the list. Resolves to whether anything had.
let shownActivity;
async function takeInChanges(currentId) {
  const listed = [...rows.children].slice(-300).map((row) => ["listed", row.dataset.id]);
  const changes = await (await ask("queue-changes", [...filters, ["version", queue.dataset.version], ...listed])).json();
  if (changes.activity !== shownActivity) byId("activity").innerHTML = shownActivity = changes.activity;
  if (!changes.counts) return false;
  queue.dataset.version = changes.version;
  if (!rows.children.length) currentId = () => rows.firstElementChild?.dataset.id;
  for (const row of parsed(changes.rows)) updateRow(row, changes.matching.includes(Number(row.dataset.id)), currentId());
  for (const row of changes.removed.map(rowOf).filter(Boolean)) {
    row.classList.add("left", "withdrawn");
    row.querySelector(".state").replaceChildren(Object.assign(document.createElement("span"), { className: "tag", textContent: "withdrawn" }));
  }
  if (changes.resume) {
    queue.dataset.after = changes.resume;
    byId("more").hidden = false;
  }
  showCounts(changes.counts);
  return true;
}

byId("more").onclick = loadMoreRows;
new IntersectionObserver(([seen]) => seen.isIntersecting && loadMoreRows(), { root: byId("scroller"), rootMargin: "300px" }).observe(byId("more"));

function showList(isShown) {
  queue.classList.toggle("listing", isShown);
  Object.assign(byId("show-list"), { ariaExpanded: String(isShown), textContent: isShown ? "Back to the finding" : "Show the list" });
}
byId("show-list").onclick = () => showList(!queue.classList.contains("listing"));

// The address holds only the filters that are set, and after Back the form shows those of its own address.
const filterForm = document.querySelector("#filters form");
filterForm.onformdata = ({ formData }) => { for (const [name, value] of [...formData]) if (!value) formData.delete(name); };
addEventListener("pageshow", () => filterForm.reset());
