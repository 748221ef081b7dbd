// A chart of values (log scale) against time, in place of a figure's picture. A colour is a name for themeColour.
// marks: [{time, value, shape, colour, isNotable}], oldest first; lines: [{points, colour, width, dashes}].
function timeChart(figure, axis, { marks, lines = [], bands, rules, describe, link = () => null }) {
  const box = figure.querySelector(".chart"), canvas = box.querySelector("canvas"), pen = canvas.getContext("2d");
  const edge = { left: 46, right: 12, top: 8, bottom: 24 };
  let width, height, low, high, colours, chosen = null;  // `chosen` is the mark that the keyboard is at

  const x = (time) => edge.left + axis.share(time) * (width - edge.left - edge.right);
  const y = (value) => edge.top + ((high - Math.log(value)) / (high - low)) * (height - edge.top - edge.bottom);
  const timeAt = (pixel) => axis.timeAt((pixel - edge.left) / (width - edge.left - edge.right));
  const opensInPage = (mark) => link(mark)?.startsWith("#");
  const inView = (point) => point.time >= axis.from && point.time <= axis.to;

  function valueTicks() {
    const [least, most] = [Math.exp(low), Math.exp(high)], ticks = [];
    const round = [-4, -3, -2, -1, 0, 1, 2].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
    if (most / least > 6) return round.filter((value) => value >= least && value <= most);
    const step = round.find((value) => (most - least) / value <= 7);
    for (let count = Math.ceil(least / step); count * step <= most; count++) ticks.push(count * step);
    return ticks;
  }

  function stroke(points, colour, lineWidth = 1, dashes = []) {
    Object.assign(pen, { strokeStyle: colours[colour], lineWidth });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
    pen.setLineDash([]);
  }

  function drawMark({ time, value, shape, colour }, dotRadius) {
    const [across, up] = [x(time), y(value)];
    const corners = { up: [[0, -5], [4.5, 3], [-4.5, 3]], down: [[0, 5], [4.5, -3], [-4.5, -3]], diamond: [[0, -4], [4, 0], [0, 4], [-4, 0]] }[shape];
    Object.assign(pen, { fillStyle: colours[shape === "ring" ? "page" : colour], strokeStyle: colours[colour], lineWidth: 1 });
    pen.beginPath();
    if (corners) for (const [right, down] of corners) pen.lineTo(across + right, up + down);
    else pen.arc(across, up, shape === "ring" ? Math.min(3, width / 200) : dotRadius, 0, 2 * Math.PI);
    pen.fill();
    if (shape === "ring") pen.stroke();
  }

  function draw(selection) {
    [width, height] = fitCanvas(canvas);
    colours = Object.fromEntries(["page", "ink", "soft", "edge", "line", "shade", "blue", "red", "amber"].map((name) => [name, themeColour(name)]));
    const shown = marks.filter(inView), floor = height - edge.bottom;
    const levels = [...shown, ...lines.flatMap((line) => line.points.filter(inView))].map((point) => Math.log(point.value));
    if (levels.length) {
      [low, high] = [levels.reduce((a, b) => Math.min(a, b)), levels.reduce((a, b) => Math.max(a, b))];
      [low, high] = [low - 0.02 - (high - low) / 25, high + 0.02 + (high - low) / 25];
    }
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: colours.soft, textAlign: "right", textBaseline: "middle" });
    for (const value of valueTicks()) pen.fillText(+value.toPrecision(4), edge.left - 6, y(value));
    pen.textAlign = "center";
    for (const [time, label] of axis.ticks(width)) {
      if (x(time) + pen.measureText(label).width / 2 < width) pen.fillText(label, x(time), floor + 15);
      stroke([[x(time), floor], [x(time), floor + 4]], "edge");
    }
    stroke([[edge.left, floor], [width - edge.right, floor]], "edge");
    pen.beginPath();
    pen.rect(edge.left, 0, width - edge.left - edge.right, floor);
    pen.clip();
    pen.fillStyle = colours.shade;
    for (const [start, end] of bands) pen.fillRect(x(start), 0, x(end) - x(start), floor);
    for (const value of valueTicks()) stroke([[edge.left, y(value)], [width, y(value)]], "line");
    for (const time of rules) stroke([[x(time), 0], [x(time), floor]], "edge", 1, [2, 3]);
    for (const line of lines) stroke(line.points.map((point) => [x(point.time), y(point.value)]), line.colour, line.width, line.dashes);
    for (const mark of shown) if (mark.shape === "dot") drawMark(mark, shown.length > 1000 ? 1.4 : shown.length > 40 ? 2.4 : 4);
    for (const mark of shown) if (mark.shape && mark.shape !== "dot") drawMark(mark);
    pen.fillStyle = "#0072b233";
    if (selection) pen.fillRect(selection[0], 0, selection[1] - selection[0], floor);
    if (chosen && !tip.hidden) stroke([[x(chosen.time), 0], [x(chosen.time), floor]], "ink");
  }

  function nearest(event) {
    let best = null, reach = event.pointerType === "touch" ? 30 : 18;
    for (const mark of marks.filter(inView)) {
      // A spike wins over the plain revisions that crowd round it.
      const apart = Math.hypot(x(mark.time) - event.offsetX, y(mark.value) - event.offsetY) + (mark.shape === "dot" ? 4 : 0);
      if (apart < reach) [best, reach] = [mark, apart];
    }
    return best;
  }

  // A finger cannot hover, so a tap shows the revision, with its link.
  function showTooltip(mark, withLink) {
    if (chosen && !tip.hidden && mark !== chosen) { tip.hidden = true; draw(); }
    tip.hidden = !mark;
    canvas.style.cursor = mark && link(mark) ? "pointer" : "";
    if (!mark) return;
    tip.replaceChildren();
    for (const line of describe(mark).filter(Boolean)) addSentence(addElement(addElement(tip, "div"), "bdi"), line);
    if (withLink && link(mark)) addElement(tip, "a", { href: link(mark), target: opensInPage(mark) ? "" : "_blank", textContent: "Open the diff" });
    const below = y(mark.value) < height / 2;
    tip.style.left = `${Math.max(0, Math.min(x(mark.time) + 12, width - tip.offsetWidth))}px`;
    tip.style.top = `${canvas.offsetTop + y(mark.value) + (below ? 14 : -14 - tip.offsetHeight)}px`;
  }

  function open(mark) {
    if (mark && opensInPage(mark)) location.hash = link(mark);
    else if (mark && link(mark)) window.open(link(mark), "_blank", "noopener");
  }

  // Makes a key's action, which goes to the next mark in this direction that passes the test.
  const move = (direction, test = () => true) => () => {
    const ordered = direction > 0 ? marks : [...marks].reverse();
    const next = ordered.slice(chosen ? ordered.indexOf(chosen) + 1 : Math.max(ordered.findIndex(inView), 0)).find(test);
    if (!(chosen = next ?? chosen)) return;
    axis.reveal(chosen.time);
    showTooltip(chosen);
    draw();
  };
  const isNotable = marks.some((mark) => mark.isNotable) ? (mark) => mark.isNotable : undefined;

  const tip = addElement(box, "div", { className: "tip", role: "status", hidden: true });
  box.hidden = false;
  figure.classList.add("drawn");
  axis.addControls(canvas);
  axis.listenTo(canvas, {
    draw,
    timeAt,
    hover: (event) => showTooltip(event && nearest(event)),
    click: (event) => (event.pointerType === "touch" ? showTooltip(nearest(event), true) : open(nearest(event))),
    chosenTime: () => (chosen && inView(chosen) ? chosen.time : undefined),
    keys: { ArrowLeft: move(-1, isNotable), ArrowRight: move(1, isNotable), ArrowUp: move(-1), ArrowDown: move(1), Enter: () => open(chosen) },
  });
  draw();
}
