"""Markup that is not English Wikipedia's of 2010: extension tags, tables closed by templates, other spellings."""

import pytest

from harris.exports.languages import dialect_of
from harris.wikitext import LocalRenderer
from tests.support.histories import article

TAGS = "syntaxhighlight source math chem ce score timeline templatedata graph hiero mapframe inputbox imagemap"
TABLE = "{| class=x\n! a !! b\n|-\n| c || d\n"


def render(text, language="en"):
    return LocalRenderer(dialect_of(language, {})).render(f"{article(2)}\n{text}\n{article(3)}")


@pytest.mark.parametrize("tag", TAGS.split())
@pytest.mark.parametrize("content", ["<table><tr><td>", "<!--", "{{a", "\n== b ==\n* [[c]]\n", "<ref>''d''</ref>"])
def test_what_an_extension_tag_holds_is_not_wikitext(tag, content):
    assert render(f"<{tag} a=b>{content}</{tag.upper()} >") == render(f"<{tag}>x</{tag}>") != render("")


def test_a_poem_holds_wikitext():
    assert LocalRenderer().render("<poem>\n[[a]]\nb\n</poem>") == "<div><div><p><a></a><br/></p></div></div>"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (TABLE + "|}", TABLE + "{{end}}"),
        (TABLE + "|}\n{{navbox}}", TABLE + "{{S-end}}\n{{navbox}}"),
        (TABLE + "{{row|1}}\n|}\n\n{{a}}", TABLE + "{{row|1}}\n{{Tabelle zu}}\n\n{{a}}"),
        (TABLE + "* e\n|}", TABLE + "* e\n{{col-end}}"),
        (TABLE + "|}\n" + TABLE + "|}", TABLE + "{{end}}\n" + TABLE + "|}"),
        (TABLE + "|}\n" + TABLE + "|}", TABLE + "{{zu}}\n" + TABLE + "{{zu}}"),
        (TABLE + "|\n" + TABLE + "|}\n|}", TABLE + "|\n" + TABLE + "{{end}}\n{{end}}"),
        (TABLE + "== e ==\n|-\n| f\n|}", TABLE + "== e ==\n|-\n| f\n{{end}}"),
        (TABLE + "== e ==\n* f\n|}", TABLE + "== e ==\n* f\n{{col-end}}"),
        (TABLE + "More words.\n|}", TABLE + "More words.\n{{zu}}"),
        ("{|\n{{row|1}}\n|}", "{|\n{{row|1}}\n{{zu}}"),
        (TABLE + "|}", TABLE + "{{!}}}"),
        (TABLE + "|}", TABLE.replace("{|", "{{(!}}") + "{{!)}}"),
        ("<table><tr><td>a</td></tr>\n</table>", "<table><tr><td>a</td></tr>\n{{end table}}"),
        ("<source>a</source>", "<syntaxhighlight>a</syntaxhighlight>"),
        ("<source enclose=none>a</source>", "<syntaxhighlight inline>a</syntaxhighlight>"),
        ("<ce>a</ce>", "<chem>a</chem>"),
        ("<math>a</math>", "{{#tag:math|a}}"),
        ("[[Bild:a.jpg|miniatur|links|[[b]]]]", "[[File:a.jpg|thumb|left|[[b]]]]"),
        ("__KEIN_INHALTSVERZEICHNIS__\n\n{{SORTIERUNG:a}}", "__NOTOC__\n\n{{DEFAULTSORT:a}}"),
    ],
)
def test_another_spelling_gives_the_same_tree(one, other):
    assert render(one, "de") == render(other, "de")


@pytest.mark.parametrize("rest", ["", "{{a}}\nSome words.\n|-\n| e", "\nSome words.\n{{a}}"])
def test_a_table_that_nothing_closes_still_swallows_the_page(rest):
    assert render(TABLE + rest).endswith("</table></div>")


def test_a_call_in_a_table_that_is_closed_later_is_one_node():
    text = TABLE + "|\n%s\n== e ==\nf\n|}"
    assert render(text % "{{footer}}") == render(text % "[[a]]")
