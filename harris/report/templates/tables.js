// Sorting and filtering. The tables are complete without it.
for (const table of document.querySelectorAll("table.sortable")) {
  const headers = [...table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    if ("unsorted" in header.dataset) return;
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.onclick = () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      const rows = [...table.tBodies[0].rows].sort((first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        return sign * ("sort" in a.dataset ? a.dataset.sort - b.dataset.sort : a.textContent.localeCompare(b.textContent));
      });
      table.tBodies[0].append(...rows);
    };
  });
}

for (const controls of document.querySelectorAll("[data-filters]")) {
  const rows = [...document.getElementById(controls.dataset.filters).tBodies[0].rows];
  controls.hidden = false;
  controls.oninput = () => {
    const words = controls.querySelector("input").value.trim().toLowerCase();
    const kind = controls.querySelector("select")?.value;
    for (const row of rows) {
      const ofKind = !kind || row.dataset.kinds.split(" ").includes(kind);
      row.hidden = !ofKind || !row.textContent.toLowerCase().includes(words);
    }
    controls.querySelector("output").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} shown`;
  };
}
