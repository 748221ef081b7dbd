// Names the section under the pointer, and lights it up through the whole history.
function highlightBands(box, { span: [start, end], tallest, columns, pages, names }) {
  const canvas = box.querySelector("canvas"), pen = canvas.getContext("2d");
  const tip = addElement(box, "div", { className: "tip", role: "tooltip", hidden: true });
  const outlines = pages.map(([titles, depths, sizes]) => {
    let top = 0;
    const sections = titles.map((name, at) => ({ name, depth: depths[at], top: (top += sizes[at]) - sizes[at] }));
    sections.forEach((one, at) => { one.bottom = sections.find((other, later) => later > at && other.depth <= one.depth)?.top ?? top; });
    return sections;
  });
  const dayOf = (column) => formatMinute(start + (column / (columns.length - 1)) * (end - start)).slice(0, 10);
  [canvas.width, canvas.height] = [columns.length, 480];

  function point(event) {
    const frame = box.getBoundingClientRect(), [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
    const column = Math.min(Math.max(Math.floor((x / frame.width) * columns.length), 0), columns.length - 1);
    const place = (y / frame.height) * tallest;
    const path = outlines[columns[column]].filter((one) => one.top <= place && place < one.bottom), section = path.at(-1);
    clear();
    if (!section) return;
    const through = columns.map((page) => outlines[page].filter((one) => one.name === section.name));
    pen.fillStyle = "#ffffff99";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    through.forEach((found, at) => found.forEach((one) => pen.clearRect(at, (one.top / tallest) * canvas.height, 1, ((one.bottom - one.top) / tallest) * canvas.height)));
    const [first, last] = [through.findIndex((found) => found.length), through.findLastIndex((found) => found.length)];
    tip.replaceChildren();
    const title = addElement(tip, "b");
    path.forEach((one, at) => { title.append(at ? " › " : ""); addElement(title, "bdi", { textContent: names[one.name] }); });
    addElement(tip, "div", { textContent: `${counted(section.bottom - section.top, "element")} on ${dayOf(column)}` });
    addElement(tip, "div", { textContent: last < columns.length - 1 ? `There from about ${dayOf(first)} to ${dayOf(last)}` : `There since about ${dayOf(first)}` });
    tip.hidden = false;
    tip.style.left = `${Math.max(0, Math.min(x + 14, frame.width - tip.offsetWidth))}px`;
    tip.style.top = `${y < frame.height / 2 ? y + 18 : y - 12 - tip.offsetHeight}px`;
  }

  function clear() {
    tip.hidden = true;
    pen.clearRect(0, 0, canvas.width, canvas.height);
  }

  box.onpointermove = box.onpointerdown = point;
  box.onpointercancel = clear;
  box.onpointerleave = (event) => { if (event.pointerType !== "touch") clear(); };
}
