import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from harris import InputError
from harris.analysis import features as groups
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import GROUPS, MEANINGS, NEEDS_HISTORY
from harris.analysis.reverts import find_reverts
from harris.analysis.score import training
from harris.analysis.score.metrics import Ranking, at_thresholds, calibration, interval
from harris.analysis.score.model import Model, shipped_model
from harris.analysis.score.training import train
from tests.support.histories import article, history_of, revision, vandalised


def zero_delay_features(history):
    return pd.DataFrame(groups.zero_delay_features(history, EditReader(history)))


def exported(history, title="T"):
    times = pd.to_datetime(history.seconds, unit="s")
    return (
        zero_delay_features(history)
        .copy()
        .assign(wiki="w", title=title, timestamp=times, user=history.users, status=history.statuses)
    )


@pytest.fixture
def quick_fits(monkeypatch):
    monkeypatch.setattr(training, "_TREES", training._TREES | {"max_iter": 60, "learning_rate": 0.2})
    monkeypatch.setattr(training, "_NETWORKS", 1)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return history_of(tmp_path_factory.mktemp("score"), vandalised(random.Random(1), 300))


def test_the_shipped_model_sees_graffiti_and_copes_without_text(history):
    bad = np.array(history.comments) == ""
    features, blind = zero_delay_features(history), zero_delay_features(replace(history, texts={}))
    assert blind[list(GROUPS["text"])].isna().all(axis=None)
    assert metrics.roc_auc_score(bad, shipped_model().scores(features)) > 0.97
    assert metrics.roc_auc_score(bad, shipped_model().scores(blind)) > 0.9


def test_an_edit_with_only_the_revision_before_it_is_not_scored_as_on_a_new_page(history):
    whole = zero_delay_features(history)[200:240]
    pairs = [replace(history, revisions=history.revisions[at - 1 : at + 1]) for at in whole.index]
    alone = pd.concat([zero_delay_features(pair)[1:] for pair in pairs]).set_axis(whole.index)
    differing = {name for name in MEANINGS if not np.allclose(whole[name], alone[name], equal_nan=True)}
    # The revision before tells nearly as well which words are new to the page.
    assert differing - {"new_words", "new_word_share", "odd_letter_share"} <= NEEDS_HISTORY
    alone["page_bytes"] += 10_000
    scores = shipped_model().scores(alone)
    assert shipped_model().scores(alone.assign(page_undone_share=0.9, place_edits=50)).tolist() == scores.tolist()
    assert metrics.roc_auc_score(whole["comment_length"] == 0, scores) > 0.97


def test_a_fitted_model_finds_the_feature_that_matters(history):
    features = zero_delay_features(history)
    table, labels = exported(history), features["bytes_added"] < -50
    document = train(table, ["hour", "bytes_added", "minor"], labels.to_numpy(), "a test")
    model = Model(document)
    assert ((model.scores(features) > 0.5) == labels).mean() > 0.97
    assert all(line.startswith("bytes gained: -") for line in model.reasons(features[labels]))
    assert json.loads(document)["trained_on"]["articles"][0]["revisions"] == len(features)
    with pytest.raises(InputError, match="at least 10 bad"):
        train(table[:8], list(MEANINGS), find_reverts(history)["reverted"][:8], "")


def test_a_long_history_drowns_a_short_one_only_for_established_pages(history, quick_fits, monkeypatch):
    """900 good edits and 100 bad ones that look alike count as 30 to 10, or for established pages as they are."""
    monkeypatch.setattr(training, "_FEWEST_FOR_EITHER", 0)
    edit = exported(history).iloc[[5]].assign(page_revisions=np.nan)
    table = pd.concat([edit] * 1000, ignore_index=True).assign(title=["Long"] * 900 + ["Short"] * 100)
    model = Model(train(table, ["page_revisions", "page_bytes"], (table["title"] == "Short").to_numpy(), ""))
    pages = {"page_revisions": [49, 50, 1, 1], "page_bytes": [50_000, 500, 500, 50_000]}
    assert model.scores(pages) == pytest.approx([0.25, 0.1, 0.25, 0.1], abs=0.06)


def test_nothing_is_learnt_from_what_a_source_dropped_or_a_wiki_hid(history, quick_fits):
    """One article's edits are all good, and half are minor. The other's are all bad, and it has lost the flags."""
    edits = exported(history).assign(editor_logged_out=0.0, minor=np.arange(300) % 2.0)
    table = pd.concat([edits, edits.assign(title="Stripped", minor=0.0)], ignore_index=True)
    table.loc[300:309, "editor_logged_out"], table.loc[310:314, "status"] = np.nan, "hidden"
    document = train(table, ["minor"], (table["title"] == "Stripped").to_numpy(), "")
    assert Model(document).scores({"minor": [0, 1]}) == pytest.approx([0.5, 0.5], abs=0.08)
    assert [one["revisions"] for one in json.loads(document)["trained_on"]["articles"]] == [285, 300]


def test_an_edit_that_changes_no_text_scores_nothing(tmp_path):
    story = [article(), revision(2, "lol", user="192.0.2.1"), revision(3, "lol", user="192.0.2.1")]
    _, damage, move = shipped_model().scores(zero_delay_features(history_of(tmp_path, story)))
    assert damage > 0.3 and move == 0


def test_a_model_of_the_first_release_gives_the_scores_that_it_gave_then(history):
    model = Model(Path(__file__).with_name("model-of-1c83bd7.json").read_bytes())
    generator = np.random.default_rng(0)
    then = [0.32347, 0.156054, 0.244333, 0.445417, 0.289668]
    assert model.scores({name: generator.exponential(1, 5) for name in model.features}) == pytest.approx(then, abs=1e-6)
    assert len(model.scores(zero_delay_features(history))) == len(history.revisions)


def test_thresholds_and_calibration_of_six_edits():
    scores, bad = np.array([0.95, 0.92, 0.75, 0.6, 0.1, 0.15]), np.array([1, 0, 1, 0, 1, 0], bool)
    rows = pd.DataFrame(at_thresholds(scores, bad, np.array([1, 1, 0, 0, 1, 1.0]))).set_index("threshold")
    assert rows["precision"].to_dict() == pytest.approx({0.5: 1 / 2, 0.7: 2 / 3, 0.9: 1 / 2})
    assert rows["recall"].tolist() == pytest.approx([2 / 3, 2 / 3, 1 / 3])
    assert rows["good_logged_out_flagged"].tolist() == [0.5] * 3
    assert rows["good_accounts_flagged"].tolist() == [1, 0, 0]
    bins = pd.DataFrame(calibration(scores, bad))
    assert bins["mean_score"].tolist() == pytest.approx([0.125, 0.6, 0.75, 0.935])
    assert bins["bad_share"].tolist() == [0.5, 0, 1, 0.5]


@pytest.mark.parametrize(
    ("document", "cause"), [("\x80", "not a Harris"), ("[]", "not a Harris"), ('{"format": 9}', "newer")]
)
def test_a_bad_model_is_refused(document, cause):
    with pytest.raises(InputError, match=cause):
        Model(document)


def test_metrics_match_scikit_learn_with_ties():
    generator = np.random.default_rng(0)
    labels = generator.random(5000) < 0.3
    scores = (labels + generator.normal(size=5000)).round(1)
    false, true, _ = metrics.roc_curve(labels, scores, drop_intermediate=False)
    expected = [metrics.roc_auc_score(labels, scores), metrics.average_precision_score(labels, scores)]
    expected += [true[false <= limit].max() for limit in (0.001, 0.01)]
    ranking = Ranking(scores, labels)
    assert list(ranking.curve().metrics().values()) == pytest.approx(expected)
    low, high = interval(ranking.resampled_metrics()["roc_auc"])
    assert low < expected[0] < high
    assert high - low == pytest.approx(2 * 1.96 * 0.0078, rel=0.25)  # Hanley and McNeil's standard error
