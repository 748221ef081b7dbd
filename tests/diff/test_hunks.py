"""The word diff that a review shows."""

from hypothesis import given
from hypothesis import strategies as st

from harris.diff.hunks import diff_hunks
from harris.records.dialect import Dialect

FILLER = " ".join(f"word{number}" for number in range(400))


def word_diff(old, new, **options):
    return diff_hunks(old, new, Dialect().keywords, **options)


def changes(hunks):
    """Each change as it shows before any fold is opened."""
    runs = (run for hunk in hunks for run in hunk.runs if run[0] != "kept")
    return [(change, "".join("…" if span.folded else span.text for span in spans).strip()) for change, spans in runs]


def test_a_changed_word_is_shown_with_its_section_and_a_little_context():
    old = ["Lead.", "== Diet ==", f"{FILLER} It eats leaves at night. {FILLER}"]
    [hunk] = word_diff(old, [line.replace("leaves", "poo") for line in old])
    assert (hunk.section, changes([hunk])) == ("Diet", [("removed", "leaves"), ("added", "poo")])
    before, after = hunk.spans[1].text, hunk.spans[-2].text
    assert hunk.spans[0].folded and hunk.spans[-1].folded
    assert before.startswith("word") and before.endswith("word399 It eats ") and len(before) < 100
    assert after.startswith(" at night. word0") and len(after) < 100


def test_a_script_without_spaces_is_not_one_word():
    assert changes(word_diff(["東京は日本の首都である。"], ["東京は日本の首都ばかである。"]))[-1][1].count("東京") == 0


def test_the_quoted_words_are_shown_first_even_from_the_middle_of_a_flood():
    old = ["One.", "Two.", "Three."]
    new = ["One, mended.", "Two.", f"Three. {FILLER} you all stink {FILLER}"]
    hunks = word_diff(old, new, first="you all stink")
    assert "you all stink" in changes(hunks)[0][1] and len(changes(hunks)[0][1]) < 800
    assert "mended" in changes(hunks[1:])[0][1]


@given(*[st.lists(st.sampled_from(["a", "bb", "ccc", "[[dddddddddddd]]", "é,"]), min_size=1, max_size=6)] * 2)
def test_each_side_of_a_short_diff_reads_as_its_text(old, new):
    for hunk in word_diff([" ".join(old)], [" ".join(new)]):
        for words, left_out in ((old, "added"), (new, "removed")):
            side = "".join(span.text for span in hunk.spans if span.change != left_out)
            assert side.split() == words


def test_a_removal_with_nothing_in_its_place_gets_the_whole_screen():
    rows = [f"Row {number} of a table that has gone." for number in range(20)]
    assert changes(word_diff(["Lead.", *rows], ["Lead."])) == [("removed", "\n".join(rows))]
