"""The score and its parts, on articles left out of their training."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
from common import ARTICLES, DATA, ROOT, arguments, export_of, one_prefect_server, run

from harris.analysis.score.metrics import Ranking
from harris.dataset import load_revisions

COLUMNS = ["delay", "predictor", "subset", "revisions", "base_rate", "roc_auc", "roc_auc_low", "roc_auc_high", "pr_auc"]
COLUMNS += ["recall_at_0.1pct_fp", "recall_at_1pct_fp", "bad_scored_high", "good_scored_high"]


def evaluation(work: Path, *options: object) -> None:
    shutil.rmtree(work / "reports")
    run("evaluate", *ARTICLES, *options, folder=work)
    rows = pd.read_csv(work / "reports" / "evaluation" / "metrics.csv")
    shown = (rows["subset"] == "all") | ((rows["predictor"] == "all together") & (rows["delay"] == "zero delay"))
    print(*options or ["reverts"], rows.loc[shown, COLUMNS].round(4).to_string(index=False), sep="\n")
    page = (work / "reports" / "evaluation" / "index.html").read_text()
    print(*(line for line in page.splitlines() if "The gain of" in line), sep="\n")


def main(work: Path) -> None:
    others = [export_of("Aruba", "pap"), export_of("Jerusalem", "arc")]
    exports = [*map(export_of, [*ARTICLES, "Rio Grande"]), *others]
    run("analyze", *(word for path in exports for word in ("--export", path)), "--top", 0, folder=work)
    evaluation(work)
    for title in ("Rocket", "Microsoft"):
        evaluation(work, "--labels", DATA / "labels" / f"en_{title}.labels.csv")

    table = load_revisions(work / "data" / "harris.sqlite")
    for wiki, rows in table[table["wiki"] != "en.wikipedia.org"].groupby("wiki"):
        area = Ranking(rows["score"].to_numpy(), rows["reverted"].to_numpy()).curve().metrics()[0]
        print(f"the shipped model on {wiki}: ROC-AUC {area:.3f}; {rows['reverted'].sum()} of {len(rows)} reverted")
    run("train", *ARTICLES, "Rio Grande", "--model", "model.json", folder=work)
    same = (work / "model.json").read_bytes() == (ROOT / "harris" / "tables" / "model.json").read_bytes()
    print(f"training again gives the shipped model: {same}")


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as folder, one_prefect_server():
        main(Path(folder))
