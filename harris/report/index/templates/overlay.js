// The boxes under "Side by side" show and hide the articles' lines.
for (const box of document.querySelectorAll("[data-shows]")) {
  box.hidden = box.parentElement.hidden = false;
  box.onchange = () => document.getElementById(box.dataset.shows).toggleAttribute("hidden", !box.checked);
}
