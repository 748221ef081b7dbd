// What every served page does: the search box's suggestions, and the parts of a page that follow work in progress.
document.addEventListener("DOMContentLoaded", () => {
  // The server renames style attributes, which its content security policy forbids in markup.
  for (const element of document.querySelectorAll("[data-style]")) element.style.cssText = element.dataset.style;

  const box = document.getElementById("search"), suggestions = document.getElementById("suggestions");
  let asking;
  box.oninput = async () => {
    asking?.abort();
    asking = new AbortController();
    try {
      const answer = await fetch(`${box.form.action}-suggestions?${new URLSearchParams({ q: box.value })}`, asking);
      suggestions.innerHTML = answer.ok ? await answer.text() : "";
      for (const link of suggestions.querySelectorAll("a")) link.href = new URL(link.getAttribute("href"), box.form.action);
      suggestions.hidden = !suggestions.children.length;
    } catch {
      // Enter still searches, and shows what is wrong.
    }
  };
  box.form.onkeydown = (event) => {
    const stops = [box, ...suggestions.querySelectorAll("a")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Escape") {
      asking?.abort();
      suggestions.hidden = true;
      event.target.blur();
    }
  };
  for (const name of ["pointerdown", "focusin"]) {
    document.addEventListener(name, (event) => { if (!box.form.contains(event.target)) suggestions.hidden = true; });
  }
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select, textarea")) return;
    event.preventDefault();
    box.select();
  });

  // An element with data-follow is filled from that address until the server answers 205, which asks for a reload.
  for (const element of document.querySelectorAll("[data-follow]")) {
    let shown;
    setTimeout(async function follow() {
      const answer = document.hidden ? null : await fetch(element.dataset.follow).catch(() => null);
      if (answer?.status === 205) return location.reload();
      const html = answer?.status === 200 ? await answer.text() : shown;
      if (html !== shown) element.innerHTML = shown = html;
      setTimeout(follow, 1000);
    }, 500);
  }
});
