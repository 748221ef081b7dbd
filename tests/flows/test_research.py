import hashlib
import html
import json
import random
import re
import shlex
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve

from harris.analysis.features import MEANINGS
from harris.analysis.score import metrics, training
from harris.analysis.score.evaluation import later_scores, time_split
from harris.analysis.score.targets import with_target
from harris.dataset import load_revisions, load_trees
from harris.pipeline.progress import SILENT
from harris.pipeline.stored import load_model
from harris.provenance import PARQUET_KEY, VERSION
from harris.report.article.score_reasons import describe_score_reasons
from harris.scan.run import scan_dumps
from harris.scan.storage.workspace import ScanSettings
from tests.review.support import PAGES, ScannedWiki, StoredWiki
from tests.support.command import read_csv
from tests.support.histories import article, export, load, page, revision, saved, vandalised
from tests.support.scores import ConstantModel


@pytest.fixture(autouse=True)
def quick_fits(monkeypatch):
    monkeypatch.setattr(training, "_TREES", training._TREES | {"max_iter": 10, "learning_rate": 0.8})
    monkeypatch.setattr(training, "_NETWORKS", 1)
    monkeypatch.setattr(training, "_EPOCHS", 4)
    monkeypatch.setattr(metrics, "RESAMPLES", 40)


def busy_page(title, number, count=120):
    """Daily edits, whose ids follow `number` × 1000. Those of January and February 2020 are moved back a year."""
    revisions = "\0".join(vandalised(random.Random(number), count))
    revisions = re.sub(r"<id>(\d+)", lambda found: f"<id>{number * 1000 + int(found[1])}", revisions)
    return page(title, re.sub(r"2020(-0[12])-29|2020(-0[12])", _a_year_earlier, revisions).split("\0"), page_id=number)


def _a_year_earlier(found):
    return f"2019{found[1]}-28" if found[1] == "-02" else f"2019{found[0][4:]}"


def sha256(path):
    return f"sha256:{hashlib.sha256(path.read_bytes()).hexdigest()}"


def provenance_in(path):
    return json.loads(pq.read_schema(path).metadata[PARQUET_KEY])


@pytest.fixture
def stored(harris, tmp_path):
    pages = [busy_page("Rocket", 1), busy_page("Thing", 2)]
    load(tmp_path, saved(tmp_path, export(*pages)), name="data/harris.sqlite")
    return load_revisions(harris.store)


def test_export_writes_the_librarys_table(harris, stored, tmp_path):
    harris("export", "all.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "all.parquet"), stored)
    assert {*MEANINGS, "score", "hindsight_deviation"} <= set(stored.columns)

    harris("export", "thing.csv", "Thing", "--anonymize")
    text, thing = (tmp_path / "thing.csv").read_text(), stored[stored["title"] == "Thing"]
    assert not any(name in text for name in ["Ann", "192.0.2", "198.51"])
    written = pd.read_csv(tmp_path / "thing.csv")
    assert (pd.factorize(written["user"])[0] == pd.factorize(thing["user"])[0]).all()
    assert written["score"].tolist() == thing["score"].tolist()
    assert [len(tree) for tree in load_trees(harris.store, "Thing").values()] == thing["nodes"].tolist()
    harris("export", "all.xlsx", status=2)


@pytest.mark.parametrize("source", [StoredWiki, ScannedWiki])
def test_export_adds_labels_and_words_but_no_hidden_ones(harris, tmp_path, source, no_figures):
    story = [
        revision(1, article()),
        revision(2, article(note="Big red door, ann@example.org"), user="Zelda"),
        revision(3, "", xml='<text deleted="deleted"/>'),
        revision(4, article(note="Big secret door")),
        revision(5, article(note="Big blue door"), user="Zelda"),
    ]
    wiki = source(tmp_path, export(page("Thing", story, page_id=9)), export(*PAGES))
    labels = saved(tmp_path, "rev_id,label,wiki\n2,bad,enwiki\n206,good,en\n5,bad,frwiki", "labels.csv")
    out = harris("export", "edits.parquet", *wiki.arguments, "--labels", labels, "--text", "--anonymize").out
    assert "2 of 3 labels matched" in out and "frwiki in 1 row" in out and "can still name people" in out
    edits = pd.read_parquet(tmp_path / "edits.parquet").set_index("rev_id")
    assert edits["label"].dropna().to_dict() == {2: True, 206: False}
    assert edits.loc[[2, 5], ["added_text", "removed_text"]].to_numpy().tolist() == [
        ["Big red door, [withheld]", ""],
        ["blue", "secret"],
    ]
    assert edits.loc[[3, 4], ["added_text", "removed_text"]].isna().all(axis=None)
    assert edits["finding"][206] == "standing" and "STUPID IDIOTS" in edits["added_text"][206]
    assert edits["user"].nunique() == 3 and edits["user"][1] == edits["user"][101] and "Zelda" not in edits.to_csv()

    record = provenance_in(tmp_path / "edits.parquet")
    assert (record["harris"], record["model"]) == (VERSION, sha256(files("harris") / "tables/model.json"))
    assert record["inputs"]["labels.csv"] == sha256(labels) and record["settings"]["anonymize"] and record["renderer"]
    harris("export", "edits.csv", *wiki.arguments)
    assert sorted(pd.read_csv(tmp_path / "edits.csv")["rev_id"]) == sorted(edits.index)
    assert json.loads((tmp_path / "edits.provenance.json").read_text())["model"] == record["model"]


def test_every_file_of_a_scan_and_every_report_says_what_made_it(harris, tmp_path, no_figures):
    scan, stored = ScannedWiki(tmp_path), StoredWiki(tmp_path)
    harris("review", *scan.arguments, "--fine", 106)  # This rewrites some of the files.
    records = [provenance_in(path) for path in scan.out.glob("[a-z]*/**/*.parquet")]
    assert len(records) > 6 and all(one["inputs"] == {"0.xml": sha256(scan.files[0])} for one in records)
    assert sha256(scan.files[0]) in (scan.out / "index.html").read_text()

    harris("report", "Okapi", *stored.arguments, "--out", "reports")
    record = json.loads((harris.article("Okapi") / "provenance.json").read_text())
    assert record["model"] == records[0]["model"] and record["renderer"] == records[0]["renderer"]
    assert record["inputs"]["en.wikipedia.org/Okapi"] in harris.page("Okapi")


def test_the_guides_example_compares_a_forest_with_harris_on_later_years(harris, stored, tmp_path, no_figures):
    guide = (Path(__file__).parents[2] / "docs" / "research.md").read_text()
    example = guide[guide.index("## Measure your own detector") :].partition("\n## ")[0]
    for language, code in re.findall(r"```(\w+)\n(.*?)```", example, re.DOTALL):
        if language == "python":
            exec(code, {})
        for line in code.splitlines() * (language == "sh"):
            out = harris(*shlex.split(line)[1:]).out
    later = stored[stored["timestamp"] >= "2020"]
    assert f"forest.csv lacks none of the {len(later)} edits" in out and "forest.csv less the model as given" in out
    predictions = pd.read_parquet(tmp_path / "reports" / "evaluation" / "predictions.parquet")
    assert predictions["rev_id"].tolist() == later["rev_id"].tolist() and "all together" not in predictions
    assert roc_auc_score(predictions["label"], predictions["forest.csv"]) > 0.95


def test_other_detectors_are_measured_on_the_edits_that_all_have(harris, stored, tmp_path):
    harris("export", "harris.parquet")
    noise = np.random.default_rng(0).normal(size=len(stored))
    stored[["rev_id"]].assign(score=stored["reverted"] + noise)[40:].to_csv(tmp_path / "_$noisy$.csv", index=False)
    out = harris("evaluate", "--quick", "--scores", "harris.parquet", "--scores", "_$noisy$.csv").out
    assert f"noisy$.csv lacks 40 of the {len(stored)} edits" in out
    assert "harris.parquet less the model as given: +0.000 in ROC-AUC (+0.000 to +0.000)" in out
    folder = tmp_path / "reports" / "evaluation"
    rows = pd.read_csv(folder / "metrics.csv").set_index(["predictor", "subset"])
    pd.testing.assert_frame_equal(rows.loc["harris.parquet"], rows.loc["the model as given"])
    noisy, given = rows.loc["_$noisy$.csv", "all"], rows.loc["the model as given", "all"]
    assert noisy["revisions"] == given["revisions"] == len(stored) - 40
    assert noisy["roc_auc_difference"] == pytest.approx(noisy["roc_auc"] - given["roc_auc"])
    assert noisy["roc_auc_difference_low"] < noisy["roc_auc_difference"] < noisy["roc_auc_difference_high"] < 0
    assert "_$noisy$.csv" not in (folder / "thresholds.csv").read_text()  # Its scores are no probabilities.
    inputs = provenance_in(folder / "predictions.parquet")["inputs"]
    assert inputs["harris.parquet"] == sha256(tmp_path / "harris.parquet")


@pytest.mark.parametrize(("option", "column"), [("--labels", "label"), ("--scores", "score")])
def test_a_file_of_another_wiki_matches_nothing(harris, stored, tmp_path, option, column):
    path = saved(tmp_path, f"rev_id,{column},wiki\n1002,1,ch.wikipedia.org\n1003,0,ch.wikipedia.org", "other.csv")
    error = " ".join(harris("evaluate", option, path, status=1).err.split())
    assert "names ch.wikipedia.org in 2 rows, but these edits are of en.wikipedia.org" in error


def test_evaluate_measures_every_predictor(harris, stored, tmp_path):
    outcome = harris("evaluate")
    assert "one article left out" in outcome.out and "trained on" not in outcome.out
    predictions = pd.read_parquet(tmp_path / "reports" / "evaluation" / "predictions.parquet")
    assert predictions.groupby("title")["fold"].unique().map(list).tolist() in ([[0], [1]], [[1], [0]])
    for row in read_csv(tmp_path / "reports" / "evaluation" / "metrics.csv"):
        column = row["predictor"] + ", with hindsight" * (row["delay"] == "hindsight")
        if row["subset"] == "all" or row["predictor"] == "fitted to earlier edits":
            labels, scores = predictions[["label", column]].dropna().T.to_numpy(float)
            false, true, _ = roc_curve(labels, scores, drop_intermediate=False)
            expected = [
                roc_auc_score(labels, scores),
                average_precision_score(labels, scores),
                true[false <= 0.01].max(),
            ]
            assert [float(row[name]) for name in ("roc_auc", "pr_auc", "recall_at_1pct_fp")] == pytest.approx(expected)
    rows = pd.read_csv(tmp_path / "reports" / "evaluation" / "metrics.csv").query("subset == 'all'")
    areas = rows.set_index(["delay", "predictor"])["roc_auc"]
    assert areas["zero delay", "the model as given"] == pytest.approx(
        roc_auc_score(stored["reverted"], stored["score"]), abs=0.01
    )
    assert areas["zero delay", "all together"] > 0.95 > areas["zero delay", "λ̂ alone"]
    assert len(areas["hindsight"]) == 5 and rows["base_rate"].iloc[0] == pytest.approx(stored["reverted"].mean())
    assert {"hindsight.png", "calibration.png"} <= {
        path.name for path in (tmp_path / "reports" / "evaluation").iterdir()
    }
    flagged = stored["score"] >= 0.7
    thresholds = pd.read_csv(tmp_path / "reports" / "evaluation" / "thresholds.csv").set_index(
        ["predictor", "threshold"]
    )
    assert thresholds.loc[("the model as given", 0.7), "flagged"] == flagged.sum() > 0
    assert "Split by time" in (tmp_path / "reports" / "evaluation" / "index.html").read_text()


def test_the_split_by_time_learns_nothing_from_the_later_edits(stored):
    edits = with_target(stored, "reverted")
    later = stored["timestamp"] >= time_split(edits)
    scores = later_scores(stored, edits, "reverted")
    assert later.mean() == pytest.approx(0.3, abs=0.02) and (np.isnan(scores) == ~later).all()
    flipped = stored.assign(reverted=stored["reverted"] ^ later)
    np.testing.assert_array_equal(later_scores(flipped, edits, "reverted"), scores)


def test_the_target_vandalism_leaves_out_other_reverts_and_moves(harris, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr(training, "can_train", lambda: False)
    story = [
        revision(1, article()),
        revision(2, article(note="poo"), user="192.0.2.1"),
        revision(3, article(note="poo"), comment="moved"),
        revision(4, article(), comment="rv vandalism"),
        revision(5, article(note="Oops"), user="Bob"),
        revision(6, article(), user="Bob"),
    ]
    load(tmp_path, saved(tmp_path, export(page("Thing", story))), name="data/harris.sqlite")
    assert "5 revisions measured; the base rate is 40.0%" in harris("evaluate").out
    assert "4 revisions measured; the base rate is 25.0%" in harris("evaluate", "--target", "vandalism").out


def test_labels_are_counted_and_no_training_library_is_needed(harris, stored, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr(training, "can_train", lambda: False)
    thing = stored[stored["title"] == "Thing"][:60]
    rows = [
        f"{one.rev_id},{int(one.reverted)},{'Blanking' if one.nodes < 5 else 'Graffiti'}" for one in thing.itertuples()
    ]
    labels = saved(tmp_path, "\n".join(["rev_id,label,vandal_type", *rows, "999,1,"]), "labels.csv")
    outcome = harris("evaluate", "Thing", "--labels", labels)
    assert (
        "60 of 61 labels matched" in outcome.out and "research extra" in outcome.out and "trained on" not in outcome.out
    )
    subsets = {row["subset"] for row in read_csv(tmp_path / "reports" / "evaluation" / "metrics.csv")}
    assert {"type: Blanking", "type: Graffiti"} <= subsets


def test_train_takes_no_unmarked_finding_for_good_and_names_those_that_its_model_loses(
    harris, tmp_path, monkeypatch, no_figures
):
    spoiled = article(note="YOU ARE ALL STUPID IDIOTS")
    story = [
        article(),
        revision(2, spoiled, user="192.0.2.1"),
        revision(3, f"{spoiled} So", user="192.0.2.2", comment="more"),
    ]
    wiki = ScannedWiki(tmp_path, export(page("Zebra", story), busy_page("Busy", 9, 80)), features=True)
    monkeypatch.setattr("harris.research.train.shipped_model", lambda: ConstantModel(0.95))  # It doubts the last edit.
    out = harris("train", *wiki.arguments, "--model", "mine.json").out
    trained_on = json.loads((tmp_path / "mine.json").read_text())["trained_on"]["articles"]
    assert {one["title"]: one["revisions"] for one in trained_on}["Zebra"] == 2 and "nobody reverted" in out
    assert "Zebra, revision 3, is only possible" in out and "Zebra, revision 2" not in out
    assert "Use the shipped model: mine.json" in out and "loses likely findings" in out

    settings = ScanSettings(model=tmp_path / "mine.json")
    summary = scan_dumps(wiki.files, tmp_path / "again", settings, SILENT, top=0, cores=0).summary
    assert "trained on Busy and Zebra" in " ".join(summary)


def test_a_model_of_ones_own_is_judged_and_used(harris, stored, tmp_path, no_figures):
    rows = [f"{one.rev_id},{one.comment == 'rv'}" for one in stored.itertuples()]  # the opposite of vandalism
    labels, model = saved(tmp_path, "\n".join(["rev_id,label", *rows]), "labels.csv"), Path("data/harris.model.json")
    assert "could not be measured" in harris("train", "Thing", "--labels", labels, "--until", 2019).out
    own = load_model(model)
    assert [own.trained_on({("en.wikipedia.org", "Thing"): day}) for day in ("2019-02-01", "2020")] == ["Thing", None]
    assert own.warnings_for([("en.wikipedia.org", "Rocket"), ("fr.wikipedia.org", "Thing")]) == []

    assert f"Use {model}: it ranks held-out edits better" in harris("train", "--labels", labels).out
    assert json.loads(model.read_text())["provenance"]["inputs"]["labels.csv"] == sha256(labels)
    assert "trained on Rocket" in harris("report", "Rocket", "--model", model).out
    high = [row for row in harris.table("revisions") if float(row["score"]) >= 0.9]
    assert high and all(row["comment"] == "rv" and row["score_reasons"] for row in high)
    assert describe_score_reasons(high[0]["score_reasons"]) in html.unescape(harris.page())
