"""diff.js by itself, in Chromium."""

import random
from importlib.resources import files

import pytest

from harris.analysis.edits.words import words_of
from harris.report.article.diffs import unspaced_letters

RUN = """([old, now]) => {
  const lines = [...new Set([...old, ...now])], titles = {};
  lines.forEach((line, at) => { if (/^=+ .+ =+$/.test(line)) titles[at] = line.replaceAll("=", "").trim(); });
  const numbered = (side) => side.map((line) => lines.indexOf(line));
  return diff(numbered(old), numbered(now), { lines, titles, findWords });
}"""
FORMS = {"kept": "{}", "removed": "[-{}-]", "added": "[+{}+]"}


@pytest.fixture(scope="module")
def tab(browser):
    tab = browser.new_page()
    tab.add_script_tag(content=files("harris.report").joinpath("article/templates/diff.js").read_text())
    tab.evaluate("letters => { window.findWords = wordFinder(letters); }", unspaced_letters())
    return tab


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("The cat sat.", "The cat sat.", []),
        ("The cat sat.", "The cats sat down.", [(None, "The[- cat sat-][+ cats sat down+].")]),
        ("a\n== B ==\nIn 1950 it fell.", "a\n== B ==\nIn 1905 it fell.", [("B", "In[- 1950-][+ 1905+] it fell.")]),
        ("a\n== B ==\nb\n\n== C ==\nc\n\n== D ==", "a\n== D ==", [("B", "[-== B ==\nb-]"), ("C", "[-== C ==\nc-]")]),
        ("a\n== B ==\nb", "lol", [(None, "[-a-][+lol+]"), ("B", "[-== B ==\nb-]")]),
        ("== Old ==\nb", "== New ==\nb", [("Old", "==[- Old-][+ New+] ==")]),
        ("a", "a\n== B ==\nb", [("B", "[+== B ==\nb+]")]),
        ("Ships sail the moon", "Louts mar the page", [(None, "[-Ships sail the moon-][+Louts mar the page+]")]),
        ("火箭是一种飞行器", "火箭是一种蔬菜", [(None, "火箭是一[-种飞行器-][+种蔬菜+]")]),
        ("ירושלים היא עיר", "ירושלים היא כפר", [(None, "ירושלים היא[- עיר-][+ כפר+]")]),
        ("a\nb", "a\n\nb", [(None, "[+\n+]")]),
    ],
)
def test_changes_are_shown_by_word_under_their_section(tab, old, new, expected):
    blocks = tab.evaluate(RUN, [old.split("\n"), new.split("\n")])
    shown = [(one["section"], "".join(FORMS[kind].format(text) for kind, text in one["pieces"])) for one in blocks]
    assert shown == expected


def test_the_browser_finds_the_same_words_as_the_analysis(tab):
    samples = [
        "It's a well-known snake_case fact: 3.14, x², naïve, cafe\u0301, soft\xadhyphen 😀 Ⅻ",
        "จรวดเป็นยานพาหนะที่ใช้แรงขับ ຈະຫຼວດ រ៉ុក្កែត ဒုံးပျံသည်",
        "火箭是一种飞行器。ロケットは、ひこうきではない。𠀀𠀁 로켓은 비행체이다",
        "འབྲུག་རྒྱལ་ཁབ། रॉकेट एक वाहन है می\u200cرود ܐܘܪܫܠܡ יְרוּשָׁלַיִם",
    ]
    generator, letters = random.Random(0), "".join(samples)
    samples += ["".join(generator.choices(letters, k=40)) for _ in range(300)]
    words = "texts => texts.map(text => [...findWords(text)].map(span => text.slice(...span)))"
    assert tab.evaluate(words, samples) == list(map(words_of, samples))


def test_the_pieces_spell_out_both_texts(tab):
    generator, words = random.Random(0), ["a", "bb", "the", " ", " ", "\n", "[[", "😀", "箭", "é", "\u202e", "\t"]
    pairs = [["".join(generator.choices(words, k=generator.randrange(60))) for _ in "ab"] for _ in range(300)]
    pairs.append(["a b c " * 4000 + "x", "y" + " c b a" * 4000])  # too large to align
    for (old, new), pieces in zip(
        pairs, tab.evaluate("all => all.map(pair => changedWords(...pair, findWords))", pairs), strict=True
    ):
        assert "".join(text for kind, text in pieces if kind != "added") == old
        assert "".join(text for kind, text in pieces if kind != "removed") == new


def test_outlines_are_compared_with_subsections_only_where_something_changed(tab):
    before = [["A", 0, 2], ["A1", 1, 5], ["B", 0, 2], ["B1", 1, 7], ["B2", 1, 3]]
    after = [["A", 0, 2], ["A1", 1, 5], ["B", 0, 2], ["B2", 1, 3], ["C", 0, 4]]
    rows = tab.evaluate("sides => comparedOutlines(...sides)", [before, after])
    assert [(row["title"], row["state"], row["size"]) for row in rows] == [
        *(("A", "same", 7), ("B", "shrank", 5), ("B1", "went", 7), ("B2", "same", 3), ("C", "came", 4))
    ]
