"""Graffiti in odd places, sound words that look like it, and repairs that are partial or in other words."""

import pytest

from harris.analysis.article import analyse
from tests.support.histories import history_of
from tests.support.prose import Story, essay, paragraph, section, without
from tests.support.scores import ConstantModel

PAGE = essay()


@pytest.fixture
def states(tmp_path_factory):
    def of(*texts):
        story = Story().edit(texts[0], days=9)
        for text in texts[1:]:
            story.edit(text, user="Ann", comment="tidy", days=2)
        history = history_of(tmp_path_factory.mktemp("r"), story.revisions)
        return analyse(history, ConstantModel(0.1)).findings["state"].tolist()

    return of


def test_abuse_in_a_footnote_stands_until_it_is_taken_out(states):
    spoiled = PAGE.replace("…", "fuck you all", 1)
    assert (states(spoiled), states(spoiled, spoiled.replace("fuck you all", "Marsh"))) == (["standing"], ["repaired"])


def test_random_keys_still_stand_when_only_the_abuse_beside_them_is_mended(states):
    spoiled = PAGE.replace("== Uses", "fuck you\n== Uses").replace("== Cost", "asdfghjkl\n== Cost")
    assert states(spoiled, spoiled.replace("fuck you", "")) == ["standing"]


def test_a_section_that_is_written_anew_under_its_heading_is_repaired(states):
    assert states(without("Uses"), PAGE.replace(section("Uses"), "== Uses ==\n" + paragraph(0, 90))) == ["repaired"]


@pytest.mark.parametrize("sentence", ["Its Welsh name is Pont Cwmystwyth.", "The mayor, Dick Cock, opened it."])
def test_a_name_in_a_sentence_is_no_graffiti(states, sentence):
    assert states(PAGE.replace("== Uses", f"{sentence}\n== Uses")) == []
