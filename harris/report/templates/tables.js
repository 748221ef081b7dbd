// Sorting, filtering, and showing only the first rows of a long table. The tables are complete without it.
for (const table of document.querySelectorAll("table.sortable, table[data-first]")) {
  const body = table.tBodies[0], controls = document.querySelector(`[data-filters="${table.id}"]`);
  const more = Object.assign(document.createElement("button"), { className: "more screen" });
  let most = Number(table.dataset.first ?? Infinity);
  if (body.rows.length <= most + 2) most = Infinity;

  function show() {
    const words = controls?.querySelector("input").value.trim().toLowerCase();
    const kind = controls?.querySelector("select")?.value;
    let found = 0;
    for (const row of body.rows) {
      row.hidden = (kind && !row.dataset.kinds.split(" ").includes(kind)) || (words && !row.textContent.toLowerCase().includes(words));
      row.classList.toggle("further", !row.hidden && ++found > most);
    }
    Object.assign(more, { hidden: found <= most, textContent: `Show all ${found.toLocaleString("en")}` });
    if (controls) controls.querySelector("output").value = words || kind ? `${found} of ${body.rows.length} match` : "";
  }

  more.onclick = () => {
    const next = body.querySelector(".further");
    most = Infinity;
    show();
    Object.assign(next, { tabIndex: -1 }).focus({ preventScroll: true });
  };
  table.parentElement.after(more);
  if (controls) controls.oninput = show;
  // After Back, the browser fills the boxes in again once the page is shown, and tells nobody.
  if (controls) addEventListener("pageshow", () => setTimeout(show));
  show();

  const headers = table.matches(".sortable") && body.rows.length > 1 ? [...table.tHead.rows[0].cells] : [];
  headers.forEach((header, column) => {
    if ("unsorted" in header.dataset) return;
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.onclick = () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      body.append(...[...body.rows].sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        return sign * ("sort" in a.dataset ? a.dataset.sort - b.dataset.sort : a.textContent.localeCompare(b.textContent));
      }));
      show();
    };
  });
}
