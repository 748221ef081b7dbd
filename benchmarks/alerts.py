"""Alerts on wikis and articles that the score has never seen, and what each number in the rule buys."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from held_out import FOLDERS, ReadPage, held_out_scores, read_everything, work_folder

from harris.analysis.damage import suspicion
from harris.analysis.damage.alerts import find_alerts
from harris.analysis.damage.thresholds import NORMAL, Thresholds

LASTING_SECONDS = 1800
# The value that takes each number out of the rule.
WITHOUT = {
    "regular_edits": 10**9,
    "regular_page_edits": 10**9,
    "score_for_silent_harm": NORMAL.score_for_other_harm,
    "score_floor": NORMAL.score_for_silent_harm,
    "score_for_other_harm": NORMAL.score_for_silent_harm,
    "score_alone": 2,
    "score_for_a_sentence": NORMAL.score_alone,
    "part_words": 1,
    "references": 1,
    "lost_share": 0.01,
    "lost_amount": 1,
    "flood_elements": 1,
    "swamping_growth": 10**9,
    "swallowed_blocks": 1,
}


def with_labels(edits: pd.DataFrame) -> pd.DataFrame:
    """Adds what editors did next to each edit: lasting, damage, vandalism and section_removal.

    A section removal is a reverted edit with no summary that took a heading and over 300 bytes, but left a tenth.
    """
    is_undone = edits["reverted"] & ~edits["is_revert"]
    shrank = (edits["bytes_added"] < -300) & (edits["size_change"] > np.log(0.1))
    return edits.assign(
        lasting=~(edits["reverted_after_seconds"].astype(float) <= LASTING_SECONDS),
        damage=is_undone & (edits["reverter"] != edits["user"]) & (edits["name_says_bot"] != 1),
        vandalism=edits["revert_kind"] == "vandalism",
        section_removal=is_undone & shrank & (edits["headings_added"] < 0) & (edits["comment_length"] == 0),
    )


def alerted(pages: list[ReadPage], scores: np.ndarray, thresholds: Thresholds) -> np.ndarray:
    flags = np.zeros(len(scores), bool)
    with patch.object(suspicion, "thresholds_at", return_value=thresholds):
        for history, edits, features, rows in pages:
            alerts = find_alerts(history, edits, suspicion.Suspicion.of(history, features, scores[rows]))
            flags[[rows.start + alert.position for alert in alerts]] = True
    return flags


def figures(edits: pd.DataFrame) -> dict[str, float]:
    found = {}
    for group in FOLDERS:
        rows = edits.query("group == @group and (lasting or group != 'whole wikis')")
        caught = "damage" if group == "whole wikis" else "vandalism"
        found[f"{group}: precision"] = rows.query("alert")["reverted"].mean()
        found[f"{group}: {caught}"] = rows.query(caught)["alert"].mean()
    return found | {"section removals": edits.query("section_removal and group != 'whole wikis'")["alert"].mean()}


def report(pages: list[ReadPage], edits: pd.DataFrame, scores: np.ndarray) -> None:
    edits = with_labels(edits)[["group", "reverted", "lasting", "damage", "vandalism", "section_removal"]]
    rules = {"the rule": NORMAL} | {f"no {name}": NORMAL._replace(**{name: off}) for name, off in WITHOUT.items()}
    rows = {name: figures(edits.assign(alert=alerted(pages, scores, rule))) for name, rule in rules.items()}
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    work = work_folder(__doc__)
    all_pages, all_edits = read_everything()
    report(all_pages, all_edits, held_out_scores(all_edits, work))
