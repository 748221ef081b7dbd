import pandas as pd
import pytest

from harris.analysis.reverts import find_reverts
from harris.records.history import History, Revision


def edit(key, user="Ann", comment="", tags=""):
    return key, user, comment, tags


def reverts(*edits):
    """Each edit is its text's key, or made by `edit`."""
    rows = [one if isinstance(one, tuple) else edit(one) for one in edits]
    revisions = [
        Revision(
            at, f"2020-01-01T00:{at:02}:00Z", user, user and user[0].isdigit(), comment, False, 9 * (key != ""), key,
            "visible", tags,
        )
        for at, (key, user, comment, tags) in enumerate(rows)
    ]  # fmt: skip
    return pd.DataFrame(find_reverts(History(None, revisions, {}, {}, {})))


def kinds(*edits):
    return reverts(*edits)["revert_kind"].fillna("").tolist()


def test_unknown_and_empty_texts_restore_nothing():
    assert not reverts(None, "a", None, "", "b", "")["reverted"].any()
    assert reverts("a", None, "a")["reverted"].tolist() == [False, True, False]


def test_a_revert_reaches_back_fifteen_edits():
    assert reverts("a", *"bcdefghijklmnop", "a")["reverted"].sum() == 15
    assert reverts("a", *"bcdefghijklmnopq", "a")["reverted"].sum() == 0


def test_tags_show_an_undo_that_restores_no_text():
    row = reverts("a", edit("b", "Bob", tags="mobile edit|mw-reverted"), "c", edit("d", tags="mw-undo")).iloc[1]
    assert row[:5].tolist() == [True, "tag", 3, 120, "unexplained"]
    assert kinds("a", edit("b", tags="mw-reverted")) == ["", "unexplained"]


def test_an_edit_that_changes_no_text_is_never_reverted():
    rows = reverts("a", edit("b", "Bob"), edit("b", "Cy", "moved", "mw-reverted"), edit("a", comment="rvv"), "a")
    assert rows["reverted"].tolist() == [False, True, False, False, False]
    assert rows["changes_text"].tolist() == [True, True, False, True, False]
    assert rows["is_revert"].tolist() == [False, False, False, True, False]
    assert rows.loc[2, ["revert_kind", "revert_evidence", "reverted_by"]].isna().all()


BOB = "[[Special:Contributions/Bob|Bob]] ([[User talk:Bob|talk]])"


@pytest.mark.parametrize(
    ("kind", "summary"),
    [
        ("vandalism", "rvv"),
        ("vandalism", f"Undid revision 1 by {BOB} Vandalized again"),
        ("vandalism", f"[[Help:Reverting|Reverted]] edits by {BOB} to last version by Ann"),
        ("vandalism", "Reverted edits by 2001:DB8:0:0:0:0:0:1 (talk) to last revision by Ann"),
        ("vandalism", f"Reverted edits by {BOB} ([[WP:HG|HG]]) (3.4.10)"),
        ("vandalism", "Änderungen von Bob (Diskussion) wurden auf die letzte Version von Ann zurückgesetzt"),
        ("vandalism", "Révocation des modifications de Bob (retour à la dernière version de Ann)"),
        ("vandalism", "Revertidos los cambios de Bob (disc.) a la última edición de Ann"),
        ("vandalism", f"{BOB} による編集を [[User:Ann|Ann]] による直前の版へ差し戻し"),
        ("vandalism", "Vandalismus entfernt"),
        ("vandalism", "rv vandalisme"),
        ("vandalism", "edición vandálica"),
        ("good faith", f"Reverted 1 [[WP:AGF|good faith]] edit by {BOB} using [[WP:STiki|STiki]]"),
        ("good faith", "this isn't vandalism, but it is wrong"),
        ("good faith", "gut gemeint, aber unbelegt"),
        ("good faith", "Annulation d'une modification de bonne foi"),
        ("good faith", "Revertida una edición de buena fe"),
        ("unexplained", f"Undid revision 1 by {BOB} as [[User:Cy|Cy]] said"),
        ("unexplained", f"Reverted edits by {BOB} to last version by Ann: not in the source"),
        ("unexplained", "Änderung 1 von Bob (Diskussion) rückgängig gemacht."),
        ("unexplained", "/* Vandalism */ shorter"),
        ("unexplained", "please self-revert next time"),
        ("unexplained", None),
    ],
)
def test_the_summary_gives_the_kind(kind, summary):
    assert kinds("a", edit("b", "Bob"), edit("a", "Cy", summary)) == ["", kind, ""]


def test_tags_give_the_kind_in_any_language():
    assert kinds("a", edit("b", "Bob"), edit("a", comment="元に戻す", tags="mw-rollback"))[1] == "vandalism"
    assert kinds("a", edit("b", "Bob"), edit("a", comment="good faith", tags="huggle|mw-rollback"))[1] == "good faith"
    war = edit("b", "Bob", tags="mw-reverted"), "c", edit("d", tags="mw-undo|mw-reverted"), "e"
    assert kinds("a", *war, edit("f", "Bob", tags="mw-undo")) == ["", "dispute", "", "dispute", "", ""]


def test_a_name_is_not_an_accusation():
    assert kinds("a", edit("b", "Vandal hunter"), edit("a", comment="Undid Vandal hunter's edit"))[1] == "unexplained"


def test_a_self_revert_needs_the_same_editor():
    assert kinds("a", edit("b", "Bob"), edit("c", "Cy"), edit("a", "Cy", "rvv")) == ["", "vandalism", "self", ""]
    assert kinds("a", edit("b", None), edit("a", None))[1] == "unexplained"
    assert kinds("a", edit("b", "192.0.2.1"), edit("a", "192.0.2.2", "self-revert"))[1] == "self"


def test_an_edit_war_is_a_dispute_and_repeated_vandalism_is_not():
    assert kinds("a", edit("b", "Bob"), "a", edit("b", "Bob")) == ["", "dispute", "dispute", ""]
    spoil, mend = edit("b", "Bob"), edit("a", comment="rvv")
    assert kinds("a", spoil, mend, spoil, mend) == ["", "vandalism", "dispute", "vandalism", ""]


def test_a_repair_that_went_back_too_little_is_not_vandalism():
    story = "a", edit("b", "Bob"), edit("c", "Cy"), edit("b", "Di", "rvv"), edit("a", comment="rvv")
    assert kinds(*story) == ["", "vandalism", "vandalism", "dispute", ""]
