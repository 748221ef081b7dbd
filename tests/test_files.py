"""Writing a file atomically."""

import pytest

from harris import HarrisError
from harris.files import atomic_file, write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    write_atomically(tmp_path / "new" / "a.txt", "old")
    with pytest.raises(ZeroDivisionError), atomic_file(tmp_path / "new" / "a.txt") as draft:
        draft.write_text("half")
        raise ZeroDivisionError
    assert {path.name: path.read_text() for path in (tmp_path / "new").iterdir()} == {"a.txt": "old"}


def test_a_folder_of_drafts_that_has_gone_is_not_made_again(tmp_path):
    with pytest.raises(FileNotFoundError), atomic_file(tmp_path / "run/parts/1", drafts=tmp_path / "run") as draft:
        draft.write_text("late")
    assert not list(tmp_path.iterdir())


def test_an_error_names_the_file(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(HarrisError, match=r"cannot write .*a\.txt"):
        write_atomically(tmp_path / "file" / "a.txt", "text")
