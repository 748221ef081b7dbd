// The picture of sections. It zooms with the charts, names the section under the pointer, and lights it up through time.
function sectionChart(figure, axis, { span: [start, end], tallest: whole, columns, pages, names }) {
  const box = figure.querySelector(".bands"), picture = box.querySelector("img"), ticks = figure.querySelector(".ticks");
  const canvas = box.querySelector("canvas"), pen = canvas.getContext("2d");
  const tip = addElement(box, "div", { className: "tip", role: "status", hidden: true });
  const zoomedNames = addElement(box, "div", { className: "names zoomed" });
  const outlines = pages.map(([titles, depths, sizes]) => {
    let top = 0;
    const sections = titles.map((name, at) => ({ name, depth: depths[at], top: (top += sizes[at]) - sizes[at] }));
    sections.forEach((one, at) => { one.bottom = sections.find((other, later) => later > at && other.depth <= one.depth)?.top ?? top; });
    return sections;
  });
  const step = (end - start) / columns.length, clamp = (value, most) => Math.min(Math.max(value, 0), most);
  const timeOf = (column) => start + column * step, dayOf = (column) => formatMinute(timeOf(column)).slice(0, 10);
  const columnAt = (time) => clamp(Math.floor((time - start) / step), columns.length - 1);
  const shareAt = (column) => axis.share(timeOf(column));
  const placedNames = [...box.querySelectorAll(".names bdi")].map((name) => [name, parseFloat(name.style.left) / 100]);
  let width, height, tallest = whole, lit = null, chosen = { column: columns.length - 1, section: -1 };

  function draw(selection) {
    [width, height] = fitCanvas(canvas);
    const x = (column) => shareAt(column) * width, y = (elements) => (elements / tallest) * height;
    const [first, stop] = [columnAt(axis.from), columnAt(axis.to) + 1], [left, right] = [Math.max(x(first), -width), Math.min(x(stop), 2 * width)];
    pen.imageSmoothingEnabled = stop - first > width / 2;
    if (picture.complete && left < right) pen.drawImage(picture, first, 0, stop - first, (picture.naturalHeight * tallest) / whole, left, 0, right - left, height);
    if (lit) {  // All else is veiled.
      pen.fillStyle = "#ffffff99";
      pen.beginPath();
      pen.rect(left, 0, right - left, height);
      for (let column = first; column < stop; column++) {
        for (const one of lit[column]) pen.rect(x(column + 1), y(one.top), x(column) - x(column + 1), y(one.bottom - one.top));
      }
      pen.fill();
    }
    pen.fillStyle = "#0072b233";
    if (selection) pen.fillRect(selection[0], 0, selection[1] - selection[0], height);
  }

  // Zoomed, the picture is as high as the page was in that time, and the sections are named where the view ends.
  function label() {
    const inView = columns.slice(columnAt(axis.from), columnAt(axis.to) + 1);
    tallest = axis.isWhole ? whole : Math.min(Math.max(...inView.map((page) => outlines[page].at(-1).bottom)), whole);
    figure.querySelector(".tallest").textContent = counted(tallest, "HTML element");
    box.classList.toggle("is-zoomed", !axis.isWhole);
    for (const [name, share] of placedNames) name.style.left = `${100 * shareAt(share * columns.length)}%`;
    zoomedNames.replaceChildren();
    const sections = axis.isWhole ? [] : outlines[columns[columnAt(axis.to)]];
    sections.forEach((one, at) => {
      const own = Math.min(sections[at + 1]?.top ?? one.bottom, tallest) - one.top;
      if ((own / tallest) * box.clientHeight < 14) return;
      const name = addElement(zoomedNames, "bdi", { textContent: names[one.name], className: one.depth ? "minor" : "" });
      name.style.top = `${(100 * (one.top + own / 2)) / tallest}%`;
    });
    ticks.className = "ticks";
    ticks.replaceChildren();
    for (const [time, textContent] of axis.ticks(box.clientWidth)) {
      const share = axis.share(time);
      addElement(ticks, "span", { textContent, className: share < 0.06 ? "first" : share > 0.94 ? "last" : "" }).style.left = `${100 * share}%`;
    }
  }

  function showSection(column, section, across, down) {
    tip.hidden = !section;
    lit = section && columns.map((page) => outlines[page].filter((one) => one.name === section.name));
    draw();
    if (!section) return;
    const [first, last] = [lit.findIndex((found) => found.length), lit.findLastIndex((found) => found.length)];
    const path = outlines[columns[column]].filter((one) => one === section || (one.depth < section.depth && one.top <= section.top && section.top < one.bottom));
    tip.replaceChildren();
    const title = addElement(tip, "b");
    path.forEach((one, at) => { title.append(at ? " › " : ""); addElement(title, "bdi", { textContent: names[one.name] }); });
    addElement(tip, "div", { textContent: `${counted(section.bottom - section.top, "element")} on ${dayOf(column)}` });
    addElement(tip, "div", { textContent: last < columns.length - 1 ? `There from about ${dayOf(first)} to ${dayOf(last)}` : `There since about ${dayOf(first)}` });
    tip.style.left = `${clamp(across + 14, width - tip.offsetWidth)}px`;
    tip.style.top = `${down < height / 2 ? down + 18 : down - 12 - tip.offsetHeight}px`;
  }

  function hover(event) {
    if (!event) return lit && showSection();
    const column = columnAt(axis.timeAt(event.offsetX / width)), place = (event.offsetY / height) * tallest;
    showSection(column, outlines[columns[column]].findLast((one) => one.top <= place && place < one.bottom), event.offsetX, event.offsetY);
  }

  const move = (sections, fortieths) => () => {
    const column = clamp(chosen.column + fortieths * Math.ceil((axis.to - axis.from) / step / 40), columns.length - 1), outline = outlines[columns[column]];
    chosen = { column, section: clamp(chosen.section + sections, outline.length - 1) };
    axis.reveal(timeOf(column + 0.5));
    showSection(column, outline[chosen.section], shareAt(column) * width, Math.min(outline[chosen.section].top / tallest, 1) * height);
  };

  figure.classList.add("drawn");
  canvas.hidden = false;
  axis.addControls(ticks);
  axis.onChange(label);
  axis.listenTo(canvas, {
    draw,
    hover,
    click: hover,
    timeAt: (pixel) => axis.timeAt(pixel / width),
    chosenTime: () => (lit ? timeOf(chosen.column) : undefined),
    keys: { ArrowUp: move(-1, 0), ArrowDown: move(1, 0), ArrowLeft: move(0, -1), ArrowRight: move(0, 1) },
  });
  new ResizeObserver(label).observe(box);
  picture.onload = () => draw();
}
