import random
from dataclasses import replace

import pandas as pd
import pytest

from harris.analysis import features as groups
from harris.analysis.edits.reader import EditReader
from tests.support.histories import article, history_of, revision, vandalised


def zero_delay_features(history):
    return pd.DataFrame(groups.zero_delay_features(history, EditReader(history)))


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


@pytest.mark.parametrize(("summary", "names_section", "length"), [("a /* B */", 1, 1), ("/* never closed", 0, 15)])
def test_an_unclosed_section_marker_is_ordinary_text(tmp_path, summary, names_section, length):
    row = zero_delay_features(history_of(tmp_path, [revision(1, article(), comment=summary)])).iloc[0]
    assert row[["comment_names_section", "comment_length"]].tolist() == [names_section, length]
