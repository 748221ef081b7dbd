import random

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from harris.analysis.features import MEANINGS
from harris.analysis.score import training
from harris.analysis.score.evaluation import later_scores, time_split
from harris.analysis.score.targets import with_target
from harris.dataset import load_revisions, load_trees
from tests.support.command import read_csv
from tests.support.histories import article, export, load, page, revision, saved, vandalised


@pytest.fixture
def stored(harris, tmp_path):
    pages = [
        page(title, vandalised(random.Random(n), 120), page_id=n) for n, title in enumerate(["Rocket", "Thing"], 1)
    ]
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


def test_evaluate_measures_every_predictor(harris, stored, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_TREES", training._TREES | {"max_iter": 15, "learning_rate": 0.3})
    monkeypatch.setattr(training, "_NETWORKS", 1)
    outcome = harris("evaluate")
    assert "one article left out" in outcome.out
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


def test_the_split_by_time_learns_nothing_from_the_later_edits(stored, monkeypatch):
    monkeypatch.setitem(training._TREES, "max_iter", 15)
    monkeypatch.setattr(training, "_NETWORKS", 1)
    edits = with_target(stored, "reverted")
    later = stored["timestamp"] >= time_split(edits)
    scores = later_scores(stored, edits, "reverted")
    assert later.mean() == pytest.approx(0.3, abs=0.02) and (np.isnan(scores) == ~later).all()
    flipped = stored.assign(reverted=stored["reverted"] ^ later)
    np.testing.assert_array_equal(later_scores(flipped, edits, "reverted"), scores)


def test_the_target_vandalism_leaves_out_other_reverts_and_moves(harris, tmp_path, monkeypatch):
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


def test_labels_are_counted_and_no_training_library_is_needed(harris, stored, tmp_path, monkeypatch):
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


def test_a_model_of_ones_own_is_used(harris, stored, tmp_path):
    thing = stored[stored["title"] == "Thing"]
    rows = [f"{one.rev_id},{one.comment == 'rv'}" for one in thing.itertuples()]  # the opposite of vandalism
    harris("train", "Thing", "--labels", saved(tmp_path, "\n".join(["rev_id,label", *rows]), "labels.csv"))
    harris("report", "Rocket", "--model", "data/harris.model.json")
    high = [row for row in harris.table("revisions") if float(row["score"]) >= 0.9]
    assert high and all(row["comment"] == "rv" and row["score_reasons"] for row in high)
    assert high[0]["score_reasons"].partition(":")[0].replace("'", "&#39;") in harris.page()
