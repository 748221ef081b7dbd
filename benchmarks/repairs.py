"""Repairs of the six whole wikis' likely standing findings: how many there are, and what the analysis makes of each
page once its repair is saved. Then the undo links of Rocket's alerts.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from common import DATA, export_of
from findings import model_without

from harris.analysis.article import analyse
from harris.analysis.columns import Row, rows_of
from harris.analysis.score.model import Model, shipped_model
from harris.records.editors import EditorExperience
from harris.records.history import TIMESTAMP_FORMAT, History, Revision, Text
from harris.records.repair import Repair
from harris.repair.attack import undo_url_for_alert
from harris.repair.plan import plan_repair
from harris.scan.histories import read_histories
from harris.wikitext.structures import structures_of

TO_READ = 30
FORMS = {"kept": "{}", "removed": "[-{}-]", "added": "[+{}+]"}


def with_repair_saved(history: History, repair: Repair) -> History:
    """The history after a regular editor has saved the repair, an hour after all that is known."""
    text, last = Text(repair.text.split("\n")), history.revisions[-1]
    key = next((key for key in history.keys if key and history.texts.get(key) == text), "repaired")
    when = datetime.fromisoformat(max(last.timestamp, history.known_until or "")) + timedelta(hours=1)
    rev_id, size = int(history.rev_ids.max()) + 1, len(repair.text.encode())
    saved = Revision(
        rev_id, when.strftime(TIMESTAMP_FORMAT), "Reviewer", False, repair.summary, False, size, key, "visible"
    )
    return replace(
        history,
        revisions=[*history.revisions, saved],
        texts={**history.texts, key: text},
        structures={**history.structures, key: next(structures_of([text], history.dialect))},
        renderings={**history.renderings, key: history.renderings[last.text_key or ""]},
        experience={**history.experience, rev_id: EditorExperience(500, 1000, edits_by_now=500)},
    )


def outcome(history: History, findings: list[Row], finding: Row, repair: Repair, model: Model) -> str:
    if repair.action != "edit":
        return {"delete": "deletion", "none": "no safe repair"}[repair.action]
    after = rows_of(analyse(with_repair_saved(history, repair), model).tables["findings"])
    known = {rev_id for row in findings for rev_id in row["rev_ids"].split()}
    if any(row["state"] == "standing" and known.isdisjoint(row["rev_ids"].split()) for row in after):
        return "raises a new finding"
    states = {row["state"] for row in after if set(row["rev_ids"].split()) & set(finding["rev_ids"].split())}
    return "still stands" if "standing" in states else "repaired" if states else "no longer a finding"


def histories(models: Path | None) -> Iterator[tuple[str, History, Model]]:
    for path in sorted((DATA / "whole-wikis").iterdir()):
        model = model_without(wiki := path.name.partition(".")[0], models)
        yield from ((wiki, history, model) for history in read_histories([path]))


def whole_wikis(pages: Iterator[tuple[str, History, Model]], seed: int) -> None:
    """Print the count of each outcome, every finding that was not repaired, and a sample of repairs to read."""
    outcomes, repairs = Counter[str](), []
    for wiki, history, model in pages:
        findings = rows_of(analyse(history, model).tables["findings"])
        for finding in findings:
            if (finding["state"], finding["confidence"]) == ("standing", "likely") and finding["kind"] != "junk":
                repair = plan_repair(history, finding, findings)
                name = f"{wiki} {finding['rev_id']} ({finding['kind']})"
                outcomes[result := outcome(history, findings, finding, repair, model)] += 1
                repairs += [(name, repair)] * (repair.action == "edit")
                if result != "repaired":
                    print(f"{name}: {result}. {repair.explanation}")
    print(f"\n{outcomes.total()} likely standing findings, junk pages aside: {dict(outcomes)}\n")
    for name, repair in random.Random(seed).sample(repairs, min(TO_READ, len(repairs))):
        print(f"{name}: {repair.explanation}")
        for hunk in repair.hunks:
            spans = ("…" if span.folded else FORMS[span.change].format(span.text) for span in hunk.spans)
            print("   ", "".join(spans).replace("\n", "¶"))


def alert_links() -> None:
    """Print how many of Rocket's alerts have an undo link that goes back to an earlier edit of the same attack."""
    for history in read_histories([export_of("Rocket")]):
        rows = rows_of(analyse(history, shipped_model()).tables["revisions"])
        by_id, alerts, counts = (
            {row["rev_id"]: row for row in rows},
            [row for row in rows if row["alert"]],
            Counter[str](),
        )
        for row in (row for row in alerts if row["position"]):
            so_far = history.revisions[: row["position"] + 1]
            # The monitor knows that an alert is live until a repair; here, until a revert.
            live = {one["rev_id"] for one in alerts if not 0 <= one["undone_at"] < row["position"]}
            url = undo_url_for_alert(history.page, so_far, row["rev_id"], row["alert_before_id"], live)
            whole = int(parse_qs(urlsplit(url or "").query)["undoafter"][0])
            for name, goes_back_to in [("the edit alone", row["alert_before_id"]), ("the whole attack", whole)]:
                # The editors' own revert says which edits were the attack.
                counts[name] += row["reverted"] and by_id[goes_back_to]["undone_at"] == row["undone_at"]
        print(f"\nRocket has {len(alerts):,} alerts. Links that leave some of the attack, if they undo: {dict(counts)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, help="a folder with 'without NAME.json' for each wiki")
    parser.add_argument("--seed", type=int, default=0, help="draws the sample of repairs")
    options = parser.parse_args()
    whole_wikis(histories(options.models), options.seed)
    alert_links()
