"""`harris estimate` and `harris study`, the commands of the paper."""

import json

import pytest

from harris import study
from tests.support.histories import saved


def test_estimate_takes_a_folder_as_a_forest(harris, tmp_path):
    (tmp_path / "forest" / "more").mkdir(parents=True)
    saved(tmp_path, "<div><p>é</p></div>".encode("utf-16"), "forest/a.HTML")
    saved(tmp_path, '<?xml version="1.0" encoding="Shift_JIS"?><木/>'.encode("shift_jis"), "forest/b.xml")
    saved(tmp_path, "((a),((b),c));\n(d);", "forest/more/c.nwk")
    saved(tmp_path, "no tree", "forest/notes.txt")
    result = json.loads(harris("estimate", "forest", "--json").out)
    values = [0.6009480367, 0.4249344319, 0.6354011637, 0.6009480367]
    assert [tree["nodes"] for tree in result["trees"]] == [2, 1, 7, 2]
    assert [tree["lambda_hat"] for tree in result["trees"]] == pytest.approx(values)
    assert result["estimates"][0]["value"] == pytest.approx(sum(values) / 4)
    assert {row["estimator"] for row in result["estimates"]} == {"least_squares", "wasserstein", "uniform_node"}


def test_a_bad_file_leaves_the_others_alone(harris, tmp_path):
    files = [
        saved(tmp_path, "", "empty.html"),
        saved(tmp_path, "<a>", "bad.xml"),
        saved(tmp_path, b"\x1f\x8b\0\0\0a", "x.gz"),
    ]
    outcome = harris("estimate", *files, "absent.html", status=1)
    assert "0.4249344319" in outcome.out and len(outcome.err.splitlines()) == 3
    assert "bad.xml: not well-formed" in outcome.err and "not a text file" in outcome.err


def test_the_study_sets_the_papers_figures_beside_ours(harris, tmp_path, monkeypatch):
    monkeypatch.setattr(study, "QUICK", study.StudySize("tiny", excursions=3000, trees=60, replicates=6))
    outcome = harris("study")
    assert "Applying η̂. The paper: multiply" in outcome.out and "Here: 0.0690530" in outcome.out
    assert "outliers" not in outcome.out and "Missing leaves" not in outcome.out  # those agree
    assert len(list(tmp_path.glob("reports/study/*.png"))) == len(study.EXPERIMENTS)
    assert (tmp_path / "reports" / "study" / "index.html").read_text().count("<img") == len(study.EXPERIMENTS)
