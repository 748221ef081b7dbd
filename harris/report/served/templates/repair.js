// Goes on to the wiki's form, but not again for someone who has come back from it.
const toWiki = document.querySelector("#to-wiki :is(button, a)");
toWiki?.classList.add("primary");
if (toWiki?.closest("[data-at-once]") && performance.getEntriesByType("navigation")[0].type === "navigate") toWiki.click();

// The queue opened this page in a tab of its own, and is still there.
document.getElementById("back").onclick = () => { if (history.length === 1) close(); };
