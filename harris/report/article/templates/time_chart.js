// A zoomable chart of values (log scale) against time, in place of a figure's picture.
// marks: [{time, value, shape, colour}]; lines: [{points, colour, width, dashes}]; times are in seconds.
function timeChart(figure, { marks, lines = [], bands, rules, describe, link = () => null }) {
  const box = figure.querySelector(".chart"), canvas = box.querySelector("canvas"), pen = canvas.getContext("2d");
  const edge = { left: 46, right: 12, top: 8, bottom: 24 };
  const first = marks[0].time, last = marks.at(-1).time, margin = Math.max((last - first) / 60, 60);
  const whole = [first - margin, last + margin];
  let [from, to] = whole, width, height, low, high, dragStart = null;

  const x = (time) => edge.left + ((time - from) / (to - from)) * (width - edge.left - edge.right);
  const y = (value) => edge.top + ((high - Math.log(value)) / (high - low)) * (height - edge.top - edge.bottom);
  const timeAt = (pixel) => from + ((pixel - edge.left) / (width - edge.left - edge.right)) * (to - from);
  const opensInPage = (mark) => link(mark)?.startsWith("#");
  const inView = (point) => point.time >= from && point.time <= to;

  function valueTicks() {
    const [least, most] = [Math.exp(low), Math.exp(high)], ticks = [];
    const round = [-4, -3, -2, -1, 0, 1, 2].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
    if (most / least > 6) return round.filter((value) => value >= least && value <= most);
    const step = round.find((value) => (most - least) / value <= 7);
    for (let count = Math.ceil(least / step); count * step <= most; count++) ticks.push(count * step);
    return ticks;
  }

  function timeTicks() {
    const wanted = (to - from) / Math.max(2, width / 115), ticks = [], day = 86400;
    const seconds = [60, 300, 900, 3600, 3 * 3600, 6 * 3600, day, 2 * day, 7 * day, 14 * day].find((step) => step >= wanted);
    if (seconds) {
      for (let time = Math.ceil(from / seconds) * seconds; time <= to; time += seconds) {
        ticks.push([time, seconds < day ? formatMinute(time).slice(5) : formatMinute(time).slice(0, 10)]);
      }
      return ticks;
    }
    const months = [1, 2, 3, 6, 12, 24, 60].find((step) => step * 30.4 * day >= wanted * (step < 12 ? 1 : 0.55)) ?? 120;
    for (let month = 0, time = 0; time <= to; month += months, time = Date.UTC(1970, month) / 1000) {
      if (time >= from) ticks.push([time, formatMinute(time).slice(0, months < 12 ? 7 : 4)]);
    }
    return ticks;
  }

  function stroke(points, colour, lineWidth = 1, dashes = []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
    pen.setLineDash([]);
  }

  function drawMark({ time, value, shape, colour }, dotRadius) {
    const [across, up] = [x(time), y(value)];
    const corners = { up: [[0, -5], [4.5, 3], [-4.5, 3]], down: [[0, 5], [4.5, -3], [-4.5, -3]], diamond: [[0, -4], [4, 0], [0, 4], [-4, 0]] }[shape];
    Object.assign(pen, { fillStyle: shape === "ring" ? "#fff" : colour, strokeStyle: colour, lineWidth: 1 });
    pen.beginPath();
    if (corners) for (const [right, down] of corners) pen.lineTo(across + right, up + down);
    else pen.arc(across, up, shape === "ring" ? Math.min(3, width / 200) : dotRadius, 0, 2 * Math.PI);
    pen.fill();
    if (shape === "ring") pen.stroke();
  }

  function draw(selection) {
    [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    const shown = marks.filter(inView), floor = height - edge.bottom;
    const levels = [...shown, ...lines.flatMap((line) => line.points.filter(inView))].map((point) => Math.log(point.value));
    if (levels.length) {
      [low, high] = [levels.reduce((a, b) => Math.min(a, b)), levels.reduce((a, b) => Math.max(a, b))];
      [low, high] = [low - 0.02 - (high - low) / 25, high + 0.02 + (high - low) / 25];
    }
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#52606d", textAlign: "right", textBaseline: "middle" });
    for (const value of valueTicks()) pen.fillText(+value.toPrecision(4), edge.left - 6, y(value));
    pen.textAlign = "center";
    for (const [time, label] of timeTicks()) {
      if (x(time) + pen.measureText(label).width / 2 < width) pen.fillText(label, x(time), floor + 15);
      stroke([[x(time), floor], [x(time), floor + 4]], "#7b8794");
    }
    stroke([[edge.left, floor], [width - edge.right, floor]], "#7b8794");
    pen.beginPath();
    pen.rect(edge.left, 0, width - edge.left - edge.right, floor);
    pen.clip();
    pen.fillStyle = "#f3efe2";
    for (const [start, end] of bands) pen.fillRect(x(start), 0, x(end) - x(start), floor);
    for (const value of valueTicks()) stroke([[edge.left, y(value)], [width, y(value)]], "#e4e7eb");
    for (const time of rules) stroke([[x(time), 0], [x(time), floor]], "#7b8794", 1, [2, 3]);
    for (const line of lines) stroke(line.points.map((point) => [x(point.time), y(point.value)]), line.colour, line.width, line.dashes);
    for (const mark of shown) if (mark.shape === "dot") drawMark(mark, shown.length > 1000 ? 1.4 : shown.length > 40 ? 2.4 : 4);
    for (const mark of shown) if (mark.shape && mark.shape !== "dot") drawMark(mark);
    pen.fillStyle = "#0072b233";
    if (selection) pen.fillRect(selection[0], 0, selection[1] - selection[0], floor);
    range.value = `${formatMinute(Math.max(from, first)).slice(0, 10)} to ${formatMinute(Math.min(to, last)).slice(0, 10)}`;
  }

  function show(start, end) {
    const length = Math.min(Math.max(end - start, 120), whole[1] - whole[0]);
    from = Math.min(Math.max(start, whole[0]), whole[1] - length);
    to = from + length;
    tip.hidden = true;
    draw();
  }

  const zoom = (factor, centre = (from + to) / 2) => show(centre - (centre - from) * factor, centre + (to - centre) * factor);
  const pan = (share) => show(from + share * (to - from), to + share * (to - from));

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

  const tip = addElement(box, "div", { className: "tip", role: "tooltip", hidden: true });
  const controls = Object.assign(document.createElement("div"), { className: "controls" });
  canvas.after(controls);
  for (const [textContent, ariaLabel, onclick] of [
    ["+", "Zoom in", () => zoom(0.5)], ["−", "Zoom out", () => zoom(2)],
    ["←", "Earlier", () => pan(-0.4)], ["→", "Later", () => pan(0.4)], ["Reset", "Reset", () => show(...whole)],
  ]) addElement(controls, "button", { textContent, ariaLabel, title: ariaLabel, onclick });
  const range = addElement(controls, "output", { className: "soft" });

  const dragged = (event) => dragStart !== null && Math.abs(event.offsetX - dragStart) > 6;
  canvas.onpointerdown = (event) => {
    dragStart = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (dragged(event)) draw([dragStart, event.offsetX]);
    if (event.pointerType !== "touch") showTooltip(dragged(event) ? null : nearest(event));
  };
  canvas.onpointerup = (event) => {
    const mark = nearest(event);
    if (dragged(event)) show(...[dragStart, event.offsetX].map(timeAt).sort((a, b) => a - b));
    else if (event.pointerType === "touch") showTooltip(mark, true);
    else if (event.button === 0 && mark && opensInPage(mark)) location.hash = link(mark);
    else if (event.button === 0 && mark && link(mark)) window.open(link(mark), "_blank", "noopener");
    dragStart = null;
  };
  canvas.onpointercancel = () => { dragStart = null; draw(); };
  canvas.onpointerleave = (event) => { if (event.pointerType !== "touch") showTooltip(null); };
  // Plain scrolling is left to the page; a pinch on a touchpad arrives with ctrlKey.
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 0.8 : 1.25, timeAt(event.offsetX));
  }, { passive: false });

  box.hidden = false;
  figure.classList.add("drawn");
  draw();
  new ResizeObserver(() => canvas.clientWidth && draw()).observe(canvas);
}
