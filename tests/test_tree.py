import pickle
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harris import InputError, Tree, lambda_hat
from tests.support.command import read_csv

FIGURE = [2, 1, 0, 2, 1, 0, 0]  # the paper's first figure


@st.composite
def trees(draw):
    heights = [0]
    for _ in range(draw(st.integers(0, 40))):
        heights.append(draw(st.integers(1, heights[-1] + 1)))
    return Tree.from_heights(heights)


def test_every_coding_of_the_papers_figure():
    tree = Tree.from_offspring(FIGURE)
    assert tree.harris_path().tolist() == [0, 1, 2, 3, 2, 1, 2, 3, 4, 3, 2, 3, 2, 1, 0]
    assert tree.contour().tolist() == [0, 1, 2, 1, 0, 1, 2, 3, 2, 1, 2, 1, 0]
    assert tree.heights().tolist() == [0, 1, 2, 1, 2, 3, 2]
    assert tree.parents().tolist() == [-1, 0, 1, 0, 3, 4, 3]
    assert tree.lukasiewicz().tolist() == [0, 1, 1, 0, 1, 1, 0, -1]
    assert tree.to_newick() == "((),((),));"


@given(trees())
def test_every_coding_leads_back_to_the_tree(tree):
    assert Tree.from_offspring(tree.offspring()) == tree
    assert Tree.from_parents(tree.parents()) == tree
    assert Tree.from_lukasiewicz(tree.lukasiewicz()) == tree
    assert Tree.from_contour(tree.contour()) == tree
    assert Tree.from_harris_path(tree.harris_path()) == tree
    assert Tree.from_newick(tree.to_newick()) == tree
    assert Tree.from_xml(tree.to_xml()) == Tree.from_html(tree.to_xml()) == tree
    assert pickle.loads(pickle.dumps(tree)) == tree


def test_parents_may_come_in_any_order():
    assert Tree.from_parents([2, 2, -1, 0]).offspring().tolist() == [2, 1, 0, 0]


@pytest.mark.parametrize(
    ("build", "values", "cause"),
    [
        (Tree.from_offspring, [], "empty"),
        (Tree.from_offspring, [2, 0], "children in all"),
        (Tree.from_offspring, [0, 2, 0], "close the tree"),
        (Tree.from_offspring, [1, np.nan], "NaN"),
        (Tree.from_offspring, [0.5, 0.5], "whole numbers"),
        (Tree.from_offspring, "10", "flat sequence"),
        (Tree.from_harris_path, [0, 1, 0, 1, 0], "above 0.*position 2"),
        (Tree.from_harris_path, [0, 2, 0], "±1"),
        (Tree.from_harris_path, [0], "leaves 0"),
        (Tree.from_contour, [0, -1, 0], "negative"),
        (Tree.from_heights, [0, 2], "at most 1"),
        (Tree.from_lukasiewicz, [0, 2, 0, -1], "falls by at most 1"),
        (Tree.from_parents, [-1, 2, 1], "cycle"),
        (Tree.from_parents, [-1, -1], "one root"),
        (Tree.from_xml, "<a><b></a>", "line 1"),
        (Tree.from_newick, "(a,\n(b;", "not closed at line 2, column 3"),
        (Tree.from_newick, "(a)(b);", "comma"),
        (Tree.from_newick, "a,b;", "outside"),
        (Tree.from_newick, "('a,b);", "no partner"),
        (Tree.from_newick, "(a);(b);", "found 2"),
    ],
)
def test_invalid_input_names_the_cause(build, values, cause):
    with pytest.raises(InputError, match=cause):
        build(values)


@pytest.mark.parametrize(
    ("html", "offspring"),
    [
        ("", [0]),
        ("only text <!-- <p> -->", [0]),
        ("<div><p>a<b>b</b></p></div>", [1, 1, 0]),
        ("<p></p><p></p>", [2, 0, 0]),
        ("<style>p{}</style><p></p>", [2, 0, 0]),
        ("<table><tr><td></td></tr></table>", [1, 1, 0]),
        ("<!DOCTYPE html><HTML><p></p></HTML>", [1, 0]),
        ("<html><head><title>x</title></head><body><p></p></body></html><p></p>", [3, 1, 0, 1, 0, 0]),
        ("<body><p></p></body>", [1, 1, 0]),
        ("<!-- <html><body> --><div><script>'<body>'</script></div>", [1, 0]),
        ('<?xml version="1.0" encoding="latin-1"?><p>é<br>', [1, 0]),
    ],
)
def test_html_nodes_are_the_elements_as_written(html, offspring):
    assert Tree.from_html(html).offspring().tolist() == offspring
    assert Tree.from_html(html.encode("utf-16")) == Tree.from_html(html)


def test_depth_truncates_nothing():
    chain = Tree.from_heights(np.arange(20_000))
    assert Tree.from_html(chain.to_xml()) == Tree.from_newick(chain.to_newick()) == chain
    assert Tree.from_xml(chain.to_xml()) == chain


def test_xml_entities_bring_in_no_file(tmp_path):
    (tmp_path / "inner.xml").write_text("<b/><b/>")
    document = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "inner.xml").as_uri()}">]><a>&e;</a>'
    assert len(Tree.from_xml(document)) == 1


def test_newick_labels_lengths_and_comments_are_dropped():
    tree = Tree.from_newick("\ufeff[a (note]\r\n(('it''s (x)':0.1,B c:1e-3)95:2[&x=1,2], C)root;\n")
    assert tree.offspring().tolist() == [2, 2, 0, 0, 0]


@settings(max_examples=500)
@given(st.text("(),;:'\"[] a1\n", max_size=30))
def test_any_newick_gives_a_tree_or_a_message(text):
    with suppress(InputError):
        tree = Tree.from_newick(text)
        assert any(sign in text for sign in "'\"[") or len(tree) == 1 + text.count("(") + text.count(",")


def test_wikipedias_own_html_matches_the_reference(shared_data):
    for row in read_csv(shared_data / "reference" / "html.csv"):
        tree = Tree.from_html((shared_data / "html" / row["file"]).read_bytes())
        assert (len(tree), lambda_hat(tree)) == (int(row["nodes"]), pytest.approx(float(row["lambda_hat"]), abs=1e-9))


@pytest.mark.parametrize("module", ["harris", "flows.cli"])
def test_importing_loads_nothing_heavy(module):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "matplotlib", "scipy", "requests", "mwclient", "prefect"} & set(loaded)
