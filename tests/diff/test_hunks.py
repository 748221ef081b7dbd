"""The word diff that a review shows."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harris.diff.hunks import abridged, diff_hunks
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


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("The cat sat.", "The cat sat.", []),
        ("The cat sat.", "The cats sat.", [("", "The [-cat-][+cats+] sat.")]),
        ("a\n== B ==\nIn 1950 it fell.", "a\n== B ==\nIn 1905 it fell.", [("B", "In [-1950-][+1905+] it fell.")]),
        ("a\n== B ==\nb\n\n== D ==", "a\n== D ==", [("B", "[-== B ==\nb-]")]),
        ("a\n== B ==\nb", "lol", [("", "[-a\n== B ==\nb-][+lol+]")]),
        ("a", "a\n== B ==\nb", [("B", "[+== B ==\nb+]")]),
        ("Ships sail the moon", "Louts mar the page", [("", "[-Ships sail the moon-][+Louts mar the page+]")]),
        ("火箭是一种飞行器", "火箭是一种蔬菜", [("", "火箭是一[-种飞行器-][+种蔬菜+]")]),
        ("ירושלים היא עיר", "ירושלים היא כפר", [("", "ירושלים היא [-עיר-][+כפר+]")]),
    ],
)
def test_changes_are_shown_by_word_under_their_section(old, new, expected):
    forms = {"kept": "{}", "removed": "[-{}-]", "added": "[+{}+]"}
    hunks = word_diff(old.split("\n"), new.split("\n"))
    assert [
        (name, "".join(forms[change].format(text) for change, text, _ in spans)) for name, spans in hunks
    ] == expected


def test_an_abridged_diff_is_small_and_says_what_it_lacks():
    old = [line for number in range(50) for line in (f"Line {number}. {FILLER}", f"Kept {number}.")]
    hunks, left_out = abridged(word_diff(old, old[1::2]))
    assert len(hunks) + left_out == 50
    assert sum(len(span.text) for hunk in hunks for span in hunk.spans) < 15_000
    assert sum(span.folded or len(span.text) for span in hunks[-1].spans) == len(old[2 * len(hunks) - 2])


def test_a_search_and_replace_is_shown_line_by_line_until_there_is_enough_of_it():
    old = [f"Line {number} is of the mill. {FILLER[:200]} So is the wheel of the mill." for number in range(150)]
    hunks, left_out = abridged(word_diff(old, [line.replace("mill", "poo") for line in old]), 200)
    assert len(hunks) > 30 and len(hunks) + left_out == 150 and left_out
    assert all(changes([hunk]) == [("removed", "mill"), ("added", "poo")] * 2 for hunk in hunks[:-1])


def test_the_quoted_words_are_shown_first_even_from_the_middle_of_a_flood():
    old = ["One.", "Two.", "Three."]
    new = ["One, mended.", "Two.", f"Three. {FILLER} you all stink {FILLER}"]
    hunks = word_diff(old, new, first="you all stink")
    assert "you all stink" in changes(hunks)[0][1] and len(changes(hunks)[0][1]) < 800
    assert "mended" in changes(hunks[1:])[0][1]


@given(*[st.lists(st.sampled_from(["a", "bb", " ", " ", "[[", "é,", "😀", "箭", "\t", FILLER[:700]]), max_size=30)] * 2)
def test_each_side_of_a_diff_spells_out_its_text(old, new):
    old, new = "".join(old), "".join(new)
    spans = [span for hunk in word_diff([old], [new]) for span in hunk.spans]
    sides = ["".join(span.text for span in spans if span.change != other) for other in ("added", "removed")]
    assert sides == ([old, new] if old != new else ["", ""])


def test_a_removal_with_nothing_in_its_place_gets_the_whole_screen():
    rows = [f"Row {number} of a table that has gone." for number in range(20)]
    assert changes(word_diff(["Lead.", *rows], ["Lead."])) == [("removed", "\n".join(rows))]
