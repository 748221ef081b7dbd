"""The score on articles left out of its training, what each set of features gives, and what scoring costs."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pandas as pd
from common import ARTICLES, DATA, ROOT, printed_by, release_in, run
from held_out import GROUPS, held_out, work_folder

from harris.analysis.score.metrics import Ranking, at_thresholds
from harris.pipeline.publish import write_folder

COLUMNS = ["delay", "predictor", "revisions", "base_rate", "roc_auc", "roc_auc_low", "roc_auc_high"]
SCORING = """
import sys, time
from pathlib import Path
from harris.analysis.features import zero_delay_features
from harris.analysis.score.model import shipped_model
from harris.store import Store
with Store(Path(sys.argv[1])) as store:
    history = store.history(next(page.id for page in store.pages() if page.title == "Microsoft"))
started = time.process_time()
features = zero_delay_features(history)
shipped_model().scores(features)
print(time.process_time() - started)
"""


def area(edits: pd.DataFrame) -> float:
    return Ranking(edits["score"].to_numpy(), edits["reverted"].to_numpy()).curve().metrics()["roc_auc"]


def by_group(work: Path) -> None:
    tables = []
    for group, article, _ in held_out(work):
        write_folder(article, work / "held out" / group, full=False)
        tables.append(article.revisions.query("changes_text and status == 'ok'").assign(group=group))
    for group in GROUPS:
        edits = pd.concat(tables).query("group == @group")
        vandalism = edits.query("not reverted or revert_kind == 'vandalism'")
        print(f"{group}: {len(edits):,} edits, {edits['reverted'].mean():.1%} reverted; ROC-AUC {area(edits):.3f}")
        print(f"  {vandalism['reverted'].sum():,} called vandalism: {area(vandalism):.3f}")
        columns = edits["score"].to_numpy(), edits["reverted"].to_numpy()
        rows = at_thresholds(*columns, edits["logged_out"].to_numpy(float, na_value=float("nan")))
        print(pd.DataFrame(rows).round(3).to_string(index=False))


def sets_of_features(work: Path, *options: object) -> None:
    run("evaluate", *ARTICLES, "--store", "harris.sqlite", *options, folder=work)
    rows = pd.read_csv(work / "reports" / "evaluation" / "metrics.csv")
    shown = (rows["subset"] == "all") | (rows["predictor"] == "fitted to earlier edits")
    print(*options or ["reverts"], rows.loc[shown, COLUMNS].round(3).to_string(index=False), sep="\n")


def cost(work: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        release, older = release_in(Path(folder)), shutil.copy(work / "harris.sqlite", folder)
        with closing(sqlite3.connect(older)) as database:
            database.execute("PRAGMA user_version = 1")  # the tables that it reads have not changed
        rounds = [
            (printed_by(SCORING, older, source=release), printed_by(SCORING, work / "harris.sqlite")) for _ in range(3)
        ]
    then, now = map(min, zip(*rounds, strict=True))
    print(f"Microsoft's features and scores: {now:.1f} CPU s, {now / then:.2f} times the release's {then:.1f}")


def main(work: Path) -> None:
    by_group(work)
    cost(work)
    run("train", "--store", "harris.sqlite", "--model", "model.json", folder=work)
    same = (work / "model.json").read_bytes() == (ROOT / "harris" / "tables" / "model.json").read_bytes()
    print(f"training again gives the shipped model: {same}")
    sets_of_features(work)
    for title in ("Rocket", "Microsoft"):
        sets_of_features(work, "--labels", DATA / "labels" / f"en_{title}.labels.csv")


if __name__ == "__main__":
    main(work_folder(__doc__))
