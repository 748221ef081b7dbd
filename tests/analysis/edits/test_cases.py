"""Edits that are easy to misread: each kind from a file and in other shapes, then at random."""

import random
import re
from pathlib import Path

import pytest

from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from tests.support.histories import export, history_of, load, page, revision, saved
from tests.support.prose import INFOBOX, SCRIPTS, TITLES, Story, essay, in_script, paragraph, section, without
from tests.support.scores import ConstantModel

CASES, PAGE = Path(__file__).with_name("cases"), essay()
BOOK = "Marsh, ''Bridges of the Tessel'', second edition, Tessel Press, 1998"
CITED = PAGE.replace("…", BOOK)
# Each turns a page whose footnotes are all equal into one with the same footnotes in another form.
FOOTNOTE_FORMS = {
    "named": lambda text: text.replace(f"<ref>{BOOK}</ref>", "<ref name=m/>").replace(
        "<ref name=m/>", f"<ref name=m>{BOOK}</ref>", 1
    ),
    "listed": lambda text: text.replace(f"<ref>{BOOK}</ref>", '<ref name="m" />').replace(
        "<references/>", f"<references>\n<ref name=m>{BOOK}</ref>\n</references>"
    ),
    "reflist": lambda text: text.replace(f"<ref>{BOOK}</ref>", "<ref name=m/>").replace(
        "<references/>", f"{{{{Reflist|refs=\n<ref name=m>{BOOK}</ref>\n}}}}"
    ),
    "grouped": lambda text: text.replace("<ref>", "<ref group=n>").replace("<references/>", "<references group=n/>"),
    "tag": lambda text: text.replace(f"<ref>{BOOK}</ref>", f"{{{{#tag:ref|{BOOK}}}}}"),
    "sfn": lambda text: text.replace(f"<ref>{BOOK}</ref>", "{{sfn|Marsh|1998|p=4}}"),
    "prefixed": lambda text: text.replace(f"<ref>{BOOK}</ref>", "{{Template:Sfn|Marsh|1998}}"),
    "r": lambda text: text.replace(f"<ref>{BOOK}</ref>", "{{r|m}}").replace(
        "<references/>", f"<references>\n<ref name=m>{BOOK}</ref>\n</references>"
    ),
    "local list": lambda text: text.replace("<references/>", "{{Verwysings}}"),
    "plain": lambda text: text,
}
HIDING = [
    "<!--\n%s\n-->",
    "<includeonly>\n%s\n</includeonly>",
    '<div style="display:none">\n%s\n</div>',
    "{{#if:|\n%s\n}}",
]


def told(article):
    """The alerts by revision, and the losses that are missing and suspicious."""
    rows, losses = article.revisions.dropna(subset="alert"), article.losses.query("suspicious and state == 'missing'")
    return dict(zip(rows["rev_id"], rows["alert"], strict=True)), losses[["what", "words"]].to_numpy().tolist()


@pytest.fixture
def outcome(tmp_path_factory):
    def of(old, new, model=None):
        history = history_of(tmp_path_factory.mktemp("c"), Story(old).edit(new, days=9).revisions)
        return told(analyse(history, model or shipped_model()))

    return of


@pytest.mark.parametrize(
    ("name", "alerts", "losses"),
    [
        ("hidden-text", {6: "section"}, ["Wildlife and Repairs"]),
        ("infobox", {6: "infobox"}, []),
        ("unspaced", {6: "section"}, ["สัตว์ป่า"]),
        ("same-heading", {6: "section"}, ["Design"]),
        ("references", {}, []),
        ("big-cut", {6: "loss"}, None),
    ],
)
def test_each_case(tmp_path, name, alerts, losses):
    [history] = load(tmp_path, CASES / f"{name}.xml", namespaces=[0, 828])[0].values()
    raised, lost = told(analyse(history, shipped_model()))
    assert raised == alerts
    assert losses is None or [what for what, _ in lost] == losses


def test_a_comment_that_is_never_closed_removes_the_rest(outcome):
    alerts, [(what, words)] = outcome(PAGE, PAGE.replace("== Cost", "<!--\n== Cost"))
    assert alerts == {6: "section"} and what == "Cost and Trivia" and words > 240


@pytest.mark.parametrize(
    "infobox",
    [
        INFOBOX.replace("value 1", "<nowiki>}}</nowiki> <!-- {{ -->"),
        "<!-- Keep this first. }} -->" + INFOBOX.replace("\n", ""),
        "{{Hatnote|See elsewhere}}\n" + INFOBOX.replace("value 2", "<math>{{x}</math> {{convert|2|m\n|ft}}"),
    ],
)
def test_an_infobox_is_seen_whatever_it_holds(outcome, infobox):
    assert outcome(essay(lead=f"{infobox}\n{paragraph('lead')}"), essay(lead=paragraph("lead")))[0] == {6: "infobox"}


def test_an_infobox_that_loses_all_its_values(outcome):
    assert outcome(PAGE, re.sub("= value.*", "=", PAGE))[0] == {6: "infobox"}


def test_code_that_is_only_indented_anew(tmp_path):
    texts = ["\n".join(f"{indent}local width{n} = span({n})" for n in range(40)) for indent in ("        ", "\t")]
    xml = [f"<model>Scribunto</model><text>{text}</text>" for text in texts]
    revisions = [revision(n, "", xml=one, user=f"192.0.2.{n}") for n, one in enumerate(xml, 1)]
    assert told(analyse(history_of(tmp_path, revisions), ConstantModel(0.3)))[0] == {}


@pytest.mark.parametrize("script", SCRIPTS)
@pytest.mark.parametrize("heading", ["", "== Uses ==\n"])
def test_a_replaced_section_gives_the_same_in_every_script(outcome, script, heading):
    replaced = PAGE.replace(section("Uses"), heading + paragraph("chatter", 100))
    alerts, [(what, words)] = outcome(in_script(PAGE, script), in_script(replaced, script))
    assert (alerts, what) == ({6: "section"}, "Uses") and 70 < words < 200


@pytest.mark.parametrize("emptied", [0, 1, 2])
@pytest.mark.parametrize("heading_stays", [True, False])
def test_one_of_several_sections_with_one_heading(outcome, emptied, heading_stays):
    parts = [section(f"Design{n}").replace(f"Design{n} =", "Design =") for n in range(3)]
    left = [*parts[:emptied], "== Design ==" * heading_stays, *parts[emptied + 1 :]]
    alerts, [(what, _)] = outcome("\n".join([PAGE, *parts]), "\n".join([PAGE, *left]))
    assert (alerts, what) == ({6: "section"}, "Design")


@pytest.mark.parametrize("form", FOOTNOTE_FORMS)
def test_a_removal_of_footnotes_in_any_form_alerts(outcome, form):
    fewer = CITED[::-1].replace(f"<ref>{BOOK}</ref>"[::-1], "", 4)[::-1]
    assert outcome(FOOTNOTE_FORMS[form](CITED), FOOTNOTE_FORMS[form](fewer))[0] == {6: "references"}


@pytest.mark.parametrize(
    ("model", "line"),
    [("css", ".box-%d { margin: 0 auto; }"), ("javascript", "mw.hook('a%d').add(run);"), ("json", '"key %d": [1, 2],')],
)
def test_a_page_of_code_is_judged_by_its_lines_and_bytes(tmp_path, model, line):
    def analysed(kept):
        texts = [[line % n for n in range(count)] for count in (57, 58, 59, 60, kept)]
        xml = [f"<model>{model}</model><text>{chr(10).join(text)}</text>" for text in texts]
        revisions = [revision(n, "", xml=one, user="192.0.2.1" if n == 5 else "Ann") for n, one in enumerate(xml, 1)]
        path = saved(tmp_path, export(page("Code", revisions)), f"{kept}.xml")
        return told(analyse(load(tmp_path, path, name=f"{kept}.sqlite")[0]["Code"], ConstantModel(0.3)))[0]

    assert (analysed(25), analysed(55)) == ({5: "loss"}, {})


@pytest.mark.parametrize("seed", range(12))
def test_comments_footnote_forms_and_the_order_of_sections_never_alert(outcome, seed):
    generator = random.Random(seed)
    old_form, new_form = generator.sample(sorted(FOOTNOTE_FORMS), 2)
    lines = essay(generator.sample(TITLES, len(TITLES)) if seed % 2 else TITLES).replace("…", BOOK).split("\n")
    for _ in range(seed % 3):
        at = generator.randrange(len(lines))
        cut = lines[at].find(" ", 40) if len(lines[at]) > 150 else 0
        comment = generator.choice(["{{", "== A ==", "<ref>", "poop LOL!!!", paragraph(seed, 300)])
        lines[at] = f"{lines[at][:cut]}<!--{comment.join(generator.choices([' ', chr(10)], k=2))}-->{lines[at][cut:]}"
    new = FOOTNOTE_FORMS[new_form if seed % 4 != 1 else old_form]("\n".join(lines))
    assert outcome(FOOTNOTE_FORMS[old_form](CITED), new, ConstantModel(0.99)) == ({}, [])


@pytest.mark.parametrize("seed", range(12))
def test_hiding_a_passage_gives_what_removing_it_gives(outcome, seed):
    generator, lines = random.Random(seed), without("Cost").split("\n")
    start = generator.randrange(9, len(lines) - 12)
    stop = min(start + generator.choice([3, 9, 20, 40]), len(lines) - 3)
    hidden = [*lines[:start], HIDING[seed % len(HIDING)] % "\n".join(lines[start:stop]), *lines[stop:]]
    old, model = "\n".join(lines), ConstantModel(0.3)
    assert outcome(old, "\n".join(hidden), model) == outcome(old, "\n".join(lines[:start] + lines[stop:]), model)
