"""The held-out score in English and German, with each edit's history and with only the revision before it.

Corpora such as PAN-WVC give edits in the second way. Reading a page afresh for each edit is slow, so only every third
edit of the recent articles is measured so.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA
from held_out import held_out_scores, read_everything, work_folder

from harris.analysis.edits.reader import EditReader
from harris.analysis.features import zero_delay_features
from harris.analysis.score.metrics import Ranking
from harris.pipeline.inputs.labels import read_labels
from harris.records.history import History


def features_alone(history: History, at: int) -> dict[str, float]:
    pair = replace(history, revisions=history.revisions[at - 1 : at + 1], experience={})
    return {name: values[1] for name, values in zero_delay_features(pair, EditReader(pair)).items()}


def labelled_sets(edits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The recent articles, labelled by reverts, and the two articles that people labelled."""
    sets = {"recent": edits.assign(bad=edits["reverted"]).query("group == 'recent'")}
    for title in ("Rocket", "Microsoft"):
        labels = read_labels([DATA / "labels" / f"en_{title}.labels.csv"]).by_edit
        own = edits.query("unit == @title")
        sets[title] = own.assign(bad=own["rev_id"].map({rev_id: one.bad for (_, rev_id), one in labels.items()}))
    return {
        name: rows.query("changes_text == 1 and status == 'ok'").dropna(subset="bad") for name, rows in sets.items()
    }


def main(work: Path) -> None:
    pages, edits = read_everything()
    held_out_scores(edits, work)  # This fits any model that the folder lacks.
    places = [(page.history, at) for page in pages for at in range(len(page.history.revisions))]
    edits = edits.assign(rev_id=np.concatenate([page.history.rev_ids for page in pages]))
    for name, whole in labelled_sets(edits).items():
        sample = whole.query("page_revisions > 0 and (page_revisions % 3 == 0 or @name != 'recent')")
        alone = pd.DataFrame([features_alone(*places[row]) for row in sample.index], sample.index)
        for how, rows in [("with history", whole), ("with one revision", alone.join(sample[["unit", "bad"]]))]:
            area = Ranking(held_out_scores(rows, work), rows["bad"].to_numpy(bool)).curve().metrics()["roc_auc"]
            print(f"{name}, {how}: ROC-AUC {area:.3f} on {len(rows):,} edits")


if __name__ == "__main__":
    main(work_folder(__doc__))
