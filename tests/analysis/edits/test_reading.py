"""What a reader sees of wikitext, and the record of what an edit did."""

import random

import pytest

from harris.analysis.edits.change import compare_pages
from harris.analysis.edits.page import PageReader
from harris.analysis.edits.words import word_spans, words_of
from harris.exports.languages import dialect_of
from harris.records.dialect import Dialect
from harris.records.history import Text
from tests.support.prose import INFOBOX, SCRIPTS, TITLES, essay, in_script, paragraph, section


def read(*texts, dialect=None):
    reader = PageReader((dialect or Dialect()).keywords)
    return [reader.read(Text(text.split("\n"))) for text in texts]


def seen(text, dialect=None):
    return " ".join(word for line in read(text, dialect=dialect)[0].lines for word in words_of(line.text))


def change(old, new):
    return compare_pages(*read(old, new))


@pytest.mark.parametrize(
    ("wikitext", "expected"),
    [
        ("a <!-- b\nc --> d<!-- -->e <!-- f\ng", "a de"),
        ("a <includeonly>b\nc</includeonly> <noinclude>d</noinclude> <INCLUDEONLY>e\nf", "a d"),
        ('a <div style="display: none">b <div>c\n</div> d</div> e', "a e"),
        ('a\n{| style="display:none"\n| b\n{|\n| c\n|}\n| d\n|}\ne', "a e"),
        ("a {{#if:|b\nc}} d {{#if:|e|f}}", "a d f"),
        ("'''a''' [[b|c]] [[d]]s [http://e.org/f g] http://h.org/i &amp; j&nbsp;k __NOTOC__", "a c ds g j k"),
        ("[[File:A b.jpg|thumb|200px|alt=c|d [[e|f]]]] [[Category:G|h]] [[de:I]] [[:de:J|k]]", "d f k"),
        ("<gallery>\nFile:A.jpg|b\nC.png\n</gallery>\nd", "b d"),
        ('{| class="a"\n|+ b\n|- style="c"\n! scope="col" | d !! e\n|-\n| bgcolor=f | g || [[h|i]]\n|}', "b d e g i"),
        ("{{Box\n| a = b\n| image = C d.jpg\n| width = 200px\n| style = e\n| f = {{g|h}} i\n}}", "b h i"),
        ("{{Box|\na = b|\nc = d\n}}", "b d"),
        ("a<ref name=b>c\nd</ref> e{{sfn|F|2001}} g <math>\\frac h i</math>", "a e g"),
        ("<nowiki><!-- a [[b|c]]</nowiki> d --> e", "a b c d e"),
        ("<pre>\n{{a|b=c}}\n<!--\n</pre>\nd", "a b c d"),
        ('<syntaxhighlight lang="c">\n<ref>a</ref>\n</syntaxhighlight> b', "ref a ref b"),
        ("<nowiki>a [[b|c]]\n[[d|e]] <pre>[[f|g]]</pre>", "a c e f g"),
        ("a {{b\nc\n== d ==\ne", "a c d e"),
        ("a <script>b</script> <b>c</b>", "a script b script c"),
        ("#REDIRECT [[A]]\nb", ""),
    ],
)
def test_the_words_that_a_reader_sees(wikitext, expected):
    assert seen(wikitext) == expected


def test_a_wikis_own_names_for_files_categories_and_options():
    assert seen("[[Datei:A|mini|hochkant|b]] [[Kategorie:C]] [[Krieg: D]]", dialect_of("de", {})) == "b Krieg D"


def test_a_heading_counts_only_where_it_shows():
    [page] = read("== A == <!-- x -->\n<!--\n== B ==\n-->\n<pre>\n== C ==\n</pre>\n<!-- y -->=== ''D'' [[e|F]] ===")
    assert [(one.title, one.level) for one in page.sections] == [("A", 2), ("D F", 3)]


@pytest.mark.parametrize(
    ("wikitext", "expected"),
    [
        ("a<ref>b</ref> c<ref name=d>e</ref> f<ref name='d'/> g<ref name=\"d\"></ref>", 4),
        ("a<ref name=b/> c<ref name=d/>\n<references>\n<ref name=b>e</ref>\n</references>", 1),
        ("a<ref name=b/>\n{{Reflist|refs=\n<ref name=b>e</ref>\n<ref name=c>f</ref>\n}}", 1),
        ("a<ref group=n>b</ref> {{#tag:ref|c|name=d}} e<ref name=d/> {{sfn|F|2001}} {{Sfnp|G}} {{efn|h}}", 6),
        ("a<ref>{{harvnb|B|2001}}</ref> <!-- <ref>c</ref> --> <nowiki><ref>d</ref></nowiki>", 1),
    ],
)
def test_references_are_the_marks_that_lead_to_a_footnote(wikitext, expected):
    assert read(wikitext)[0].references == expected


def test_combining_marks_stay_in_their_word():
    assert words_of("हिन्दी भाषा, தமிழ் மொழி; cafe\u0301") == ["हिन्दी", "भाषा", "தமிழ்", "மொழி", "cafe\u0301"]


@pytest.mark.parametrize(
    ("text", "english_words"),
    [
        ("แม่น้ำสายนี้ไหลผ่านเมืองเก่าและมีสะพานหินที่ชาวบ้านสร้างขึ้นเมื่อร้อยปีก่อน", 17),
        ("这条河流经老城，河上有一座村民在一百年前建造的石桥。", 17),
        ("この川は旧市街を流れ、村人が百年前に建てた石の橋があります。", 17),
        ("ទន្លេនេះហូរកាត់ទីក្រុងចាស់ហើយមានស្ពានថ្មដែលអ្នកភូមិបានសាងសង់កាលពីមួយរយឆ្នាំមុន", 17),
    ],
)
def test_unspaced_text_has_about_as_many_words_as_its_english(text, english_words):
    assert english_words / 2 <= len(words_of(text)) <= english_words * 1.5


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_passage_is_cut_the_same_way_wherever_it_starts(script):
    text = in_script(paragraph(1), script)
    assert words_of(text[1:])[2:] == words_of(text)[-len(words_of(text[1:])) + 2 :]
    assert [text[start:stop] for start, stop in word_spans(text)] == words_of(text)


def test_the_words_that_came_and_went_are_quoted_without_their_surroundings():
    old = "The [[moth]] flies at night and sleeps all through the day.\n\nIt eats nothing."
    found = change(old, old.replace("at night", "LIKE A PIG!!!").replace("nothing", "'''socks'''"))
    assert (found.added.word_count, found.added.passages) == (4, ("LIKE A PIG!!!", "socks."))
    assert (found.removed.word_count, found.removed.passages) == (3, ("at night", "nothing."))


def test_the_parts_that_came_went_or_moved():
    new = essay([*TITLES[1:2], "Fans", *TITLES[3:], "History"], lead=paragraph("lead") + " [[Moth]]\n{|\n| a\n|}")
    found = change(essay(), new)
    assert found.sections == (("removed", "Uses"), ("moved", "History"), ("added", "Fans"))
    assert (found.infoboxes, found.tables, found.references, found.links_added) == (-1, 1, 0, ("Moth",))


def test_graffiti_in_a_footnote_is_seen_and_a_change_of_form_is_not():
    old = "a<ref>Marsh, Bridges, 1998</ref>"
    assert change(old, old.replace("Bridges", "smells")).added_to_footnotes.passages == ("smells,",)
    assert not change(old, "a{{sfn|Marsh|1998|p=4}}").is_visible


def test_random_markup_never_breaks_the_reading_and_the_counts_add_up():
    pieces = [
        *[
            "[[",
            "]]",
            "{{",
            "}}",
            "|",
            "=",
            "==",
            "<ref>",
            "</ref>",
            "<!--",
            "-->",
            "<pre>",
            "</pre>",
            "{|",
            "|}",
            "!!",
            "''",
            "<div>",
            "</div>",
            "<gallery>",
            "[",
            "]",
        ]
    ]
    pieces += ["\n", "\n", " a ", " b ", "File:x.jpg", "http://x", '<span style="display:none">', "</span>", INFOBOX]
    generator = random.Random(0)
    for _ in range(400):
        texts = ["".join(generator.choices(pieces, k=generator.randint(0, 60))) + section("A") * n for n in (0, 9)]
        generator.shuffle(texts)
        old, new = read(*texts)
        found = compare_pages(old, new)
        assert found.added.word_count - found.removed.word_count == new.word_count() - old.word_count()
        assert [line.text for line in new.lines] == [line.text for line in read(texts[1])[0].lines]
