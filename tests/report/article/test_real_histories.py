"""Every spike and finding of real articles, opened in Chromium, against the texts that mwxml reads from the export."""

import lzma
import re
from itertools import chain

import mwxml
import pytest

from harris.pipeline.progress import SILENT
from harris.pipeline.publish import publish
from harris.pipeline.workers import WorkerPool
from harris.store import Store
from tests.support.command import read_csv
from tests.support.histories import load

OPEN_ALL = """async ([revIds, hasSpikeMonths]) => {
  const dialog = document.querySelector("dialog"), tick = () => new Promise((done) => setTimeout(done));
  const texts = (selector) => [...dialog.querySelectorAll(selector)].map((one) => one.textContent);
  async function read(open, more) {
    delete dialog.dataset.shows;
    history.replaceState(null, "", "#none");
    window.open = () => { dialog.dataset.shows = "the wiki"; };
    open();
    for (const deadline = Date.now() + 20000; !dialog.dataset.shows; await tick()) {
      if (Date.now() > deadline) throw new Error(`nothing opened for ${JSON.stringify(more)}`);
    }
    if (dialog.dataset.shows === "the wiki" || !dialog.querySelector(".revisions")) return { isAbsent: true, ...more };
    const isCut = /the rest is on the wiki|which the wiki shows/.test(dialog.textContent);
    for (const button of dialog.querySelectorAll("summary, .fold i")) button.remove();
    const [[heading], [revisions]] = [texts("h2"), texts(".revisions")];
    return { heading, revisions, isCut, removed: texts(".wikitext del"), added: texts(".wikitext ins"), ...more };
  }
  // Laying out the page and each diff would take most of the time, and changes none of their text.
  document.styleSheets[0].insertRule("main > :not(dialog), .edit-body, .edit-facts { display: none !important; }");
  const shown = { spikes: [], months: [], findings: [], addresses: [] };
  for (const [figure, list] of [["#timeline", shown.spikes], ["#monthly", shown.months]]) {
    const canvas = document.querySelector(`${figure} canvas`);
    const press = (key) => canvas.dispatchEvent(new KeyboardEvent("keydown", { key }));
    for (let last; ; ) {
      press("ArrowRight");
      const tip = document.querySelector(`${figure} .tip`).textContent;
      if (tip === last || (figure === "#monthly" && !hasSpikeMonths)) break;
      list.push(await read(() => press("Enter"), { tip: last = tip }));
    }
  }
  for (const row of document.querySelectorAll("#findings tbody tr")) {
    const id = row.querySelector(".when div").textContent;
    const link = row.querySelector("a");
    shown.findings.push(await read(() => (link.hash ? link.click() : window.open()), { id }));
  }
  for (const id of revIds) shown.addresses.push(await read(() => { location.hash = `#edit-${id}`; }, { id }));
  return shown;
}"""


def letters(text):
    return "".join(filter(str.isalnum, text))


def check(shown, texts, nodes):
    """Check that a dialog's diff and heading are of the revisions that it names, and return the edits between those."""
    ids, heading = list(texts), shown["heading"]
    after, *before = map(int, re.findall(r"(?:Revision|compared with) (\d+)", shown["revisions"]))
    first = ids.index(before[0]) + 1 if before else 0 if "empty page" in shown["revisions"] else ids.index(after)
    old, new = letters(texts[ids[first - 1]] if first else ""), letters(texts[after])
    removed, added = ([letters(text) for text in shown[side]] for side in ("removed", "added"))
    if not shown["isCut"]:
        assert all(text in old for text in removed) and all(text in new for text in added), shown
        assert len("".join(added)) - len("".join(removed)) == len(new) - len(old), shown
    if counts := re.match(r"([\d,]+) of ([\d,]+) elements removed", heading):
        gone, had = (int(count.replace(",", "")) for count in counts.groups())
        assert (had, had - gone) == (nodes[ids[first - 1]], nodes[after]), shown
    if counts := re.match(r"([\d,]+) elements? added to ([\d,]+)", heading):
        come, had = (int(count.replace(",", "")) for count in counts.groups())
        assert (had, had + come) == (nodes[ids[first - 1]], nodes[after]), shown
    # A heading tells what a reader sees, and a stray bracket or comment sign hides or bares words that did not change.
    pieces = shown["removed"] + shown["added"]
    breaks_markup = any(re.fullmatch(r"[\[\]{}]+|<!--|-->", piece) for piece in pieces)
    if re.search("was blanked|Nearly all of the page", heading) and not breaks_markup:
        assert len("".join(removed)) > len(old) / 2 or shown["isCut"], shown
    if edits := re.search(r"(\d+) edits together", heading):
        assert int(edits[1]) == ids.index(after) + 1 - first, shown
    # A quotation is of what a reader sees, which may reach a little beyond the characters that changed.
    quotations = re.findall("“([^“”]+)”", re.sub("sections? “[^“”]+”(?:(?:,| and) “[^“”]+”)*", "", heading))
    if (words := re.findall(r"\w+", " ".join(quotations).lower())) and not (shown["isCut"] or breaks_markup):
        changed = letters(" ".join(pieces).lower())
        assert any(letters(word) in changed or (changed and changed in word) for word in words), shown
    return ids[first : ids.index(after) + 1]


@pytest.mark.parametrize("export", ["histories/en_Rocket", "recent/en_CRISPR", "recent/de_CRISPR"])
def test_the_heading_the_revision_and_the_diff_agree(opened, shared_data, tmp_path, export):
    load(tmp_path, path := shared_data / f"{export}.xml.xz")
    with Store(tmp_path / "store.sqlite") as store, WorkerPool(cores=0) as workers:
        [summary] = publish(store, store.pages(), tmp_path, workers, SILENT)
    with lzma.open(path) as file:
        revisions = sorted(
            (one.timestamp, one.id, one.text or "") for page in mwxml.Dump.from_file(file) for one in page
        )
    texts, folder = {rev_id: text for _, rev_id, text in revisions}, tmp_path / summary.folder
    nodes = {int(row["rev_id"]): int(row["nodes"] or 0) for row in read_csv(folder / "revisions.csv")}
    hidden = {rev_id for rev_id, count in nodes.items() if not count}
    findings = {row["rev_id"]: set(map(int, row["rev_ids"].split())) for row in read_csv(folder / "findings.csv")}
    several = [rev_id for rev_id, edits in findings.items() if len(edits) > 1]  # Their links have another address.
    with opened(folder / "index.html") as tab:
        shown = tab.evaluate(OPEN_ALL, [several, bool(summary.spike_months)])
        tallest = tab.locator("#bands figcaption").text_content()

    assert {one["id"] for one in shown["findings"]} == set(findings)
    candidates = {row["rev_id"] for row in read_csv(folder / "candidates.csv")}
    assert candidates <= {re.search(r"revision (\d+)", one["tip"])[1] for one in shown["spikes"]}
    # Only an edit whose text the wiki hides may have no diff.
    absent = [
        one.get("id") or one["tip"].partition("revision ")[2] for one in chain(*shown.values()) if "isAbsent" in one
    ]
    assert all(int(re.match(r"\d+", name)[0]) in hidden for name in absent), absent
    shown = {name: [one for one in listed if "isAbsent" not in one] for name, listed in shown.items()}
    for one in shown["findings"]:
        edits, own = set(check(one, texts, nodes)), findings[one["id"]]
        assert own <= edits or (own & hidden and own & edits), one
    for one in shown["addresses"]:
        assert int(one["id"]) in check(one, texts, nodes), one
    for one in shown["spikes"]:
        assert int(re.findall(r"(?:·|since) revision (\d+)", one["tip"])[-1]) in check(one, texts, nodes), one
    opens = {one["tip"][:7]: check(one, texts, nodes)[-1] for one in shown["months"]}
    assert sorted(opens) == sorted(summary.spike_months)
    assert "Rocket" not in export or opens["2005-11"] == 28506952
    assert int(re.search(r"([\d,]+) HTML elements", tallest)[1].replace(",", "")) >= nodes[revisions[-1][1]]
