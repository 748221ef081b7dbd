"""The few words that say what an edit did."""

import pytest

from harris.analysis.edits.reader import EditReader
from harris.report.article.edit_account import describe_change
from tests.support.histories import history_of

USES = "\n== Uses ==\n" + " ".join(f"word{n}" for n in range(30)) + "<ref>A book.</ref>"


@pytest.mark.parametrize(
    ("before", "after", "account"),
    [
        ("A cat sat.", "A dog sat down.", "removed 1 word; added 2 words"),
        (f"A cat.{USES}", "A cat.", "removed 31 words, 1 reference and the section “Uses”"),
        (f"A cat.{USES}", f"A cat.<!--{USES}-->", "removed 31 words, 1 reference and the section “Uses”"),
        ("A cat.", "A [[cat]].", "added 1 link"),
        ("A cat.", "A cat. <!-- Why? -->", "changed no word that a reader sees"),
    ],
)
def test_an_edit_is_described_as_its_reader_sees_it(tmp_path, before, after, account):
    assert describe_change(EditReader(history_of(tmp_path, [before, after])).changes[1]) == account
