import pytest

from harris.errors import InputError
from harris.pipeline.inputs.tree_files import files_in, read_trees
from tests.support.histories import saved

NEXUS = """#nexus
[Written by a program; it says [in brackets] tree x = (a,b);]
BEGIN DATA; MATRIX a ACGT tree AC(GT); END;
Begin Trees;
  Translate 1 'it''s; (odd)', 2 tree, 3 c;
  TREE * 'first = best' [&lnP=-1] = [&U] (1[&rate={1,2}]:0.1,2:1e-3,3);
  utree second=((1,2)0.9:1,3);
EndBlock;
begin figtree; set tree = (1); end;
"""
TEXTS = {
    "NEXUS": NEXUS,
    "NEXUS after a comment": f"[Saved by #1]\n{NEXUS}",
    "Newick": "[&R] [a [nested] comment]\n(a,b c,d);;\n[&U]((a,b),c)",
    "Newick from a script": "# seed (1), of 2;\n#\n(<i>a</i>,b#1,d);\n((a,b),c);\n",
}


@pytest.mark.parametrize("name", ["trees.nex", "trees.tre", "trees.html", "trees.xml", "run1.t", "trees"])
@pytest.mark.parametrize("kind", TEXTS)
def test_the_contents_tell_the_kind(tmp_path, kind, name):
    trees = read_trees(saved(tmp_path, TEXTS[kind], name))
    assert [tree.heights().tolist() for tree in trees] == [[0, 1, 1, 1], [0, 1, 2, 2, 1]]


@pytest.mark.parametrize("name", ["a.txt", "a.html", "a.nwk", "a.xml"])
@pytest.mark.parametrize(
    "text",
    [
        "Dear <me@example.org>: 1 < 2",
        "word",
        "Two words;",
        "(An aside) and more words",
        "[1, 2]",
        "#NEXUS\nbegin data;",
    ],
)
def test_what_is_neither_markup_nor_a_tree_is_refused(tmp_path, text, name):
    with pytest.raises(InputError, match=f"{name}: (neither markup|not Newick|a NEXUS file with no tree)"):
        read_trees(saved(tmp_path, text, name))


def test_an_aside_is_no_tree(tmp_path):
    with pytest.raises(InputError, match="neither markup nor a tree"):
        read_trees(saved(tmp_path, "(see the notes, page 3)", "notes.txt"))


def test_a_folder_gives_its_trees_whatever_they_are_called(tmp_path):
    trees = [saved(tmp_path, "[&R] (a,b);", "RAxML_bestTree.1"), saved(tmp_path, NEXUS, "run1.t")]
    saved(tmp_path, "(Notes) on the run", "notes.txt")
    assert files_in([tmp_path]) == trees
