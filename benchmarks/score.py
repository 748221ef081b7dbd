"""The score on wikis and articles left out of its training, and what each set of features gives."""

from pathlib import Path

import pandas as pd
from common import ARTICLES, DATA, export_of, run
from held_out import FOLDERS, held_out_scores, read_everything, work_folder
from rules import with_labels

from harris import dataset
from harris.analysis.damage.rules import SURE
from harris.analysis.editors import REGULAR_EDITS
from harris.analysis.score.metrics import Ranking

COLUMNS = ["delay", "predictor", "revisions", "base_rate", "roc_auc", "roc_auc_low", "roc_auc_high"]


def area(edits: pd.DataFrame) -> float:
    return Ranking(edits["score"].to_numpy(), edits["reverted"].to_numpy(bool)).curve().metrics()["roc_auc"]


def by_group(edits: pd.DataFrame) -> None:
    """Bots' edits are left out, since the score is not meant to tell which of those are undone."""
    edits, rows = with_labels(edits).query("changes_text == 1 and status == 'ok' and name_says_bot != 1"), {}
    for group in FOLDERS:
        own = edits.query("group == @group")
        row = {"edits": len(own), "reverted": own["reverted"].mean(), "ROC-AUC": area(own)}
        row["ROC-AUC, vandalism"] = area(own.query("not reverted or vandalism"))
        good = own.query("not reverted")
        editors = {
            "logged out": good["editor_logged_out"] == 1,
            "new accounts": good["wiki_edits"] < REGULAR_EDITS,
            "all accounts": good["editor_logged_out"] == 0,
        }
        for level in (SURE, 0.9):
            row[f"from {level}: reverted"] = own["reverted"][own["score"] >= level].mean()
            row |= {f"from {level}: good, {who}": (good["score"][is_] >= level).mean() for who, is_ in editors.items()}
        rows[group] = row
    print(pd.DataFrame(rows).round(4).to_string())


def sets_of_features(work: Path, *options: object) -> None:
    run("evaluate", *ARTICLES, "--store", "harris.sqlite", *options, folder=work)
    rows = pd.read_csv(work / "reports" / "evaluation" / "metrics.csv")
    shown = (rows["subset"] == "all") | (rows["predictor"] == "fitted to earlier edits")
    print(*options or ["reverts"], rows.loc[shown, COLUMNS].round(3).to_string(index=False), sep="\n")


def main(work: Path) -> None:
    _, edits = read_everything()
    by_group(edits.assign(score=held_out_scores(edits, work)))
    dataset.analyze(export=list(map(export_of, ARTICLES)), store=work / "harris.sqlite", progress=False)
    sets_of_features(work)
    for title in ("Rocket", "Microsoft"):
        sets_of_features(work, "--labels", DATA / "labels" / f"en_{title}.labels.csv")


if __name__ == "__main__":
    main(work_folder(__doc__))
