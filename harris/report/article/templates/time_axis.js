// The stretch of time that all the charts show. Zooming any of them zooms them all. Times are in seconds.
function timeAxis(first, last) {
  const margin = Math.max((last - first) / 60, 60), whole = [first - margin, last + margin], listeners = [];
  const axis = {
    from: whole[0],
    to: whole[1],
    isWhole: true,
    onChange: (listener) => listeners.push(listener),
    share: (time) => (time - axis.from) / (axis.to - axis.from),
    timeAt: (share) => axis.from + share * (axis.to - axis.from),
    show(start, end) {
      const length = Math.min(Math.max(end - start, 120), whole[1] - whole[0]);
      axis.from = Math.min(Math.max(start, whole[0]), whole[1] - length);
      axis.to = axis.from + length;
      axis.isWhole = length === whole[1] - whole[0];
      for (const listener of listeners) listener();
    },
    zoom: (factor, centre = axis.timeAt(0.5)) => axis.show(centre - (centre - axis.from) * factor, centre + (axis.to - centre) * factor),
    pan: (share) => axis.show(axis.timeAt(share), axis.timeAt(1 + share)),
    reveal(time) { if (time < axis.from || time > axis.to) axis.pan(axis.share(time) - 0.5); },

    // Round times, each with its label, as many as fit so many pixels.
    ticks(width) {
      const { from, to } = axis, wanted = (to - from) / Math.max(2, width / 115), ticks = [], day = 86400;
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
    },

    // Puts the zoom buttons after an element.
    addControls(after) {
      const controls = Object.assign(document.createElement("div"), { className: "controls" });
      after.after(controls);
      for (const [textContent, ariaLabel, onclick] of [
        ["+", "Zoom in", () => axis.zoom(0.5)], ["−", "Zoom out", () => axis.zoom(2)],
        ["←", "Earlier", () => axis.pan(-0.4)], ["→", "Later", () => axis.pan(0.4)], ["Reset", "Reset", () => axis.show(...whole)],
      ]) addElement(controls, "button", { textContent, ariaLabel, title: ariaLabel, onclick });
      const range = addElement(controls, "output", { className: "soft", ariaLive: "off" });
      const say = () => { range.value = `${formatMinute(Math.max(axis.from, first)).slice(0, 10)} to ${formatMinute(Math.min(axis.to, last)).slice(0, 10)}`; };
      axis.onChange(say);
      say();
    },

    // Makes a canvas zoom on a drag, a pinch, and the keys + and −. `chart` has timeAt(pixel), draw(selection), hover(event),
    // click(event) and keys, an action for each further key. The pointer's event is null once it has left.
    listenTo(canvas, chart) {
      let dragStart = null;
      const dragged = (event) => dragStart !== null && Math.abs(event.offsetX - dragStart) > 6;
      canvas.onpointerdown = (event) => {
        dragStart = event.offsetX;
        canvas.setPointerCapture(event.pointerId);
      };
      canvas.onpointermove = (event) => {
        if (event.pointerType !== "touch") chart.hover(dragged(event) ? null : event);
        if (dragged(event)) chart.draw([dragStart, event.offsetX]);
      };
      canvas.onpointerup = (event) => {
        if (dragged(event)) axis.show(...[dragStart, event.offsetX].map(chart.timeAt).sort((a, b) => a - b));
        else if (event.button === 0) chart.click(event);
        dragStart = null;
      };
      canvas.onpointercancel = () => { dragStart = null; chart.draw(); };
      canvas.onpointerleave = (event) => { if (event.pointerType !== "touch") chart.hover(null); };
      canvas.onblur = (event) => { if (!event.relatedTarget?.closest(".tip")) chart.hover(null); };
      // Plain scrolling is left to the page; a pinch on a touchpad arrives with ctrlKey.
      canvas.addEventListener("wheel", (event) => {
        if (!event.ctrlKey) return;
        event.preventDefault();
        axis.zoom(event.deltaY < 0 ? 0.8 : 1.25, chart.timeAt(event.offsetX));
      }, { passive: false });
      const zoomBy = (factor) => () => axis.zoom(factor, chart.chosenTime());
      const keys = { "+": zoomBy(0.5), "=": zoomBy(0.5), "-": zoomBy(2), Escape: () => chart.hover(null), ...chart.keys };
      canvas.onkeydown = (event) => {
        if (!keys[event.key] || event.ctrlKey || event.altKey || event.metaKey) return;
        event.preventDefault();
        keys[event.key]();
      };
      axis.onChange(() => { chart.hover(null); chart.draw(); });
      new ResizeObserver(() => canvas.clientWidth && chart.draw()).observe(canvas);
      matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => chart.draw());
    },
  };
  return axis;
}

// Sizes a canvas to its place on the screen, which also clears it. Returns its width and height in CSS pixels.
function fitCanvas(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
  return [width, height];
}

// The present theme's value of a colour of base.css, such as "blue".
const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
