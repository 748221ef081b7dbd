import json
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from harris import InputError
from harris.analysis import features as groups
from harris.analysis.features import GROUPS, MEANINGS
from harris.analysis.reverts import find_reverts
from harris.analysis.score.metrics import Ranking, interval
from harris.analysis.score.model import Model, shipped_model
from harris.analysis.score.training import train
from tests.support.histories import article, history_of, revision, vandalised


def zero_delay_features(history):
    return pd.DataFrame(groups.zero_delay_features(history))


def hindsight_features(history):
    return pd.DataFrame(groups.hindsight_features(history))


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return history_of(tmp_path_factory.mktemp("score"), vandalised(random.Random(1), 300))


@pytest.mark.parametrize("length", [1, 2, 17, 40, 41, 150])
def test_zero_delay_features_use_nothing_later(history, length):
    cut = replace(history, revisions=history.revisions[:length])
    pd.testing.assert_frame_equal(zero_delay_features(cut), zero_delay_features(history)[:length])
    assert not hindsight_features(cut).equals(hindsight_features(history)[:length])


def test_features_of_a_six_revision_story(tmp_path):
    clean = article(note="The river flows.")
    spoiled = clean.replace("flows.", "flows. ЖУУУУТЬ river!!")
    story = [
        revision(1, clean),
        revision(2, spoiled, user="~2026-123-45"),
        revision(3, clean, comment="/* Top */ rv"),
        revision(4, spoiled, user="~2026-123-45"),
        revision(5, "", xml='<text deleted="deleted"/>'),
        revision(6, article(10, "漢字")),
    ]
    rows = zero_delay_features(history_of(tmp_path, story))
    shout = {"editor_logged_out": 1, "editor_edits": 0, "words_added": 2, "new_words": 1, "longest_repeat": 4}
    shout |= {"upper_case": 7 / 12, "exclamations_gained": 2, "lambda_change": 0, "path_distance": 0, "bytes_added": 23}
    assert rows.loc[1, list(shout)].to_dict() == pytest.approx(shout)
    assert rows.loc[2, ["edits_undone", "comment_length", "comment_names_section"]].tolist() == [1, 2, 1]
    assert rows.loc[3, ["editor_undone_share", "text_undone_before", "most_undone_word"]].tolist() == [1, 1, 0.5]
    assert rows.loc[4:, ["words_added", "nodes_added", "path_distance", "bytes_added"]].isna().all(axis=None)


def test_structure_features_count_kinds(tmp_path):
    row = zero_delay_features(history_of(tmp_path, [article(12), article(9)])).iloc[1]
    assert row[["nodes_added", "headings_added", "links_added", "emphasis_added"]].tolist() == [-18, -3, -6, -3]
    assert row["lambda_change"] > 0 < row["path_distance"]


def test_the_shipped_model_sees_graffiti_and_copes_without_text(history):
    bad = np.array(history.comments) == ""
    features, blind = zero_delay_features(history), zero_delay_features(replace(history, texts={}))
    assert blind[list(GROUPS["text"])].isna().all(axis=None)
    assert metrics.roc_auc_score(bad, shipped_model().scores(features)) > 0.97
    assert metrics.roc_auc_score(bad, shipped_model().scores(blind)) > 0.9


def test_a_fitted_model_finds_the_feature_that_matters(history):
    features = zero_delay_features(history)
    table, labels = (
        features.assign(wiki="w", title="T", timestamp=pd.to_datetime(history.seconds, unit="s")),
        features["bytes_added"] < -50,
    )
    document = train(table, ["hour", "bytes_added", "minor"], labels.to_numpy(), "a test")
    model = Model(document)
    assert ((model.scores(features) > 0.5) == labels).mean() > 0.97
    assert all(line.startswith("bytes gained: -") for line in model.reasons(features[labels]))
    assert json.loads(document)["trained_on"]["articles"][0]["revisions"] == len(features)
    with pytest.raises(InputError, match="at least 10 bad"):
        train(table[:8], list(MEANINGS), find_reverts(history)["reverted"][:8], "")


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
    assert ranking.curve().metrics() == pytest.approx(expected)
    low, high = interval(ranking.resampled_metrics()[:, 0])
    assert low < expected[0] < high
    assert high - low == pytest.approx(2 * 1.96 * 0.0078, rel=0.25)  # Hanley and McNeil's standard error
