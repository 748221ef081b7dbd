"""Labels, as people save them."""

import pytest

from harris import InputError
from harris.pipeline.inputs.labels import EditLabel, read_labels
from tests.support.histories import saved


@pytest.mark.parametrize(
    "content",
    [
        "rev_id,label\n1234567,bad\n8,good\n9,",
        "My labels;\r\n\r\n Rev ID ; LABEL \r\n1.234.567;Vandalism\r\n8,0;Regular\r\n;\r\n".encode("utf-16"),
        'label,revid\nTRUE,"1,234,567"\n0,8.0\n1,1234567',
        "rev_id,label,human_verified\n1234567,good,Vandalism\n8,bad,Regular\n9,bad,\n10,good,Constructive",
    ],
)
def test_every_way_of_saving_gives_the_same_labels(tmp_path, content):
    labels = read_labels([saved(tmp_path, content, "labels.csv")])
    assert labels.by_edit == {("", 1234567): EditLabel(True, None), ("", 8): EditLabel(False, None)}


def test_a_wiki_column_is_always_heeded_however_it_names_the_wiki(tmp_path):
    path = saved(tmp_path, "rev_id,label,wiki\n5,damage,a.example\n5,fine,b.example\n6,good,", "labels.csv")
    labels = read_labels([path], wikis={"a.example"}).by_edit
    assert {edit: label.bad for edit, label in labels.items()} == {
        ("a.example", 5): True,
        ("b.example", 5): False,
        ("", 6): False,
    }
    rows = ["1,bad,cbk_zamwiki", "2,bad,CBK-zam", "3,bad,https://cbk-zam.wikipedia.org/", "4,bad,enwiki"]
    foreign = saved(tmp_path, "\n".join(["rev_id,label,wiki", *rows]), "labels.csv")
    wikis = [wiki for wiki, _ in read_labels([foreign], wikis={"cbk-zam.wikipedia.org", "a.example"}).by_edit]
    assert wikis == ["cbk-zam.wikipedia.org"] * 3 + ["enwiki"]


def test_pan_wvc_from_either_file_or_their_folder(tmp_path):
    edits = saved(tmp_path, 'editid,oldrevisionid,newrevisionid,editcomment\n1,10,11,"a, ""b"""\n2,20,21,', "edits.csv")
    gold = saved(tmp_path, "editid,class,annotators\n2,vandalism,3\n1,regular,3", "gold-annotations.csv")
    for paths in ([edits], [gold], [gold, edits], [tmp_path]):
        assert read_labels(paths).by_edit == {("", 21): EditLabel(True, None), ("", 11): EditLabel(False, None)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,bad", "no header"),
        ("rev_id,verdict\n1,bad", "--label-column"),
        ("rev_id,label\n1,maybe", "line 2: “maybe”"),
        ("rev_id,label\n1.23E+08,bad", "line 2: .*spreadsheet"),
        ("rev_id,label\n1,bad\n1,good", "line 3: .*both"),
        ("editid,class\n1,vandalism", "edits.csv"),
    ],
)
def test_ambiguous_labels_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_labels([saved(tmp_path, content, "labels.csv")])
