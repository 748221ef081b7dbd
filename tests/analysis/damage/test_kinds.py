"""Each kind of damage, and the honest edits that look like it, with the shipped model."""

from pathlib import Path

import pytest

from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from harris.records.editors import EditorExperience, Suspect
from harris.records.history import OwnWords
from harris.scan.histories import read_histories
from tests.analysis.damage.support import history_of, outcome
from tests.support.histories import revision
from tests.support.prose import Story, essay, paragraph
from tests.support.river import RIVER

CASES = Path(__file__).with_name("cases")
SHOPS = "".join(f"\n* [https://shop{n}.example.com/{n} {label}]" for n, label in enumerate(["cheap pills", "buy gold"]))
HONEST = (
    "Wend Bridge is a stone bridge over the river Wend. It was built in 1788, and has three arches. The road to the "
    "coast has crossed it since then, and farmers still drive their sheep over it to the market."
)


def summary(history):
    alerts, findings = outcome(history)
    return alerts, [(row["rev_id"], row["kind"], row["confidence"], row["state"]) for row in findings]


def after(addition, page=RIVER, *, user="192.0.2.1", comment="", **fields):
    return history_of(Story(page).edit(page + addition, user=user, comment=comment).revisions, **fields)


def new_page(text, *, user="192.0.2.1", comment="", **fields):
    return history_of([revision(1, text, user=user, comment=comment)], **fields)


@pytest.mark.parametrize(
    ("name", "flagged"),
    [
        ("ordinary-word", {304: "text"}),
        ("code-as-keys", {304: "text"}),
        ("put-back", {}),
        ("link-spam", {104: "spam"}),
        ("hidden-links", {104: "spam"}),
        ("swapped-link", {104: "spam"}),
        ("spam-page", {101: "junk"}),
        ("stray-word", {104: "spam"}),
        ("disguised-abuse", {104: "text", 204: "text"}),
        ("abuse-other-script", {104: "text"}),
    ],
)
def test_the_cases_with_known_answers(name, flagged):
    results = [summary(history) for history in read_histories([CASES / f"{name}.xml"])]
    assert {rev_id: kind for alerts, _ in results for rev_id, kind in alerts.items()} == flagged
    assert [row for _, rows in results for row in rows] == [(*one, "likely", "standing") for one in flagged.items()]


def test_a_rollback_that_its_own_editor_takes_back_calls_nothing_vandalism():
    [history] = read_histories([CASES / "put-back.xml"])
    assert "vandalism" not in analyse(history, shipped_model()).tables["revisions"]["revert_kind"]


@pytest.mark.parametrize(
    ("kind", "addition"),
    [
        ("text", " the mayor is a ｆｕｃｋｉｎｇ disgrace"),
        ("text", " The mayor is an ''idiot and a wanker''."),
        ("text", " f u c k the mayor"),
        ("text", " the mayor is a bіtch"),  # with a Cyrillic letter
        ("text", f" {paragraph(1, 80)} {paragraph(2, 500)} the mayor is a fucking idiot. {HONEST}"),
        ("text", " 市长是个傻逼"),
        ("text", " العمدة غبي وحقير"),
        ("text", " 市長はバカだ死ね"),
        ("flood", "\n" + "😀" * 20_000),
        ("flood", "\n" + "".join(str(n * n) for n in range(7000))),
        ("flood", "\n" + "{{a|[[" * 50_000),
        ("spam", SHOPS),
        ("spam", "".join(f"\nhttps://{name}.example.com/" for name in ["essays", "dating", "tokens"])),
        ("spam", '\n<p style="position:absolute; left:-9999px">[https://far.example.com/ rivers]</p>'),
        ("personal", " Call me on 07700 900123 for a boat."),
        ("personal", " Boats: [[07700900123|07700900123boats]]."),  # Only the link's target is plainly a number.
        ("personal", " Write to sam.jones@example.org for more."),
    ],
    ids=lambda value: value[:30],
)
def test_damage_alerts_and_stands(kind, addition):
    assert summary(after(addition, essay() if len(addition) > 999 and kind == "text" else RIVER)) == (
        {6: kind},
        [(6, kind, "likely", "standing")],
    )


@pytest.mark.parametrize(
    "addition",
    [
        " The bridge is listed.<ref>[https://heritage.example.com/shop/4 Heritage list]</ref>",
        " The mayor spoke.<ref>{{cite web|url=https://news.example.com/1|title=Mayor: ‘He is an idiot’}}</ref>",
        "\n* [https://anglers.example.com/wend Salmon of the Wend]",
        "\n<poem>\n" + "Row, row, row your boat\n" * 12 + "</poem>",
        "\n* UPPER MILL FARM\n* OLD STONE BRIDGE INN\n* SAINT ANNE CHURCH HALL\n* THE LOWER WEIR HOUSE",
        " The val\xadley has sev\xaderal vil\xadlages and ma\xadny old mills be\xadside the ri\xadver.",
        " A history of the river was published in 1990, as ISBN 0-306-40615-2.",
        "\n{|\n" + "".join(f"|-\n| {1900 + n} || {n * 37}\n" for n in range(99)) + "|}",
    ],
    ids=lambda value: value[:30],
)
def test_honest_additions_are_let_be(addition):
    assert summary(after(addition, user="Zoe")) == ({}, [])


def test_a_host_that_regular_editors_had_used_is_no_spam():
    hosts = dict.fromkeys(["example.com"], "2019-01-01T00:00:00Z")
    assert summary(after(SHOPS, user="Zoe", wiki_hosts=hosts)) == ({}, [])
    [row] = outcome(after(SHOPS, user="Zoe", wiki_hosts={"example.com": "2030-01-01T00:00:00Z"}))[1]
    assert row["what"].endswith("shop0.example.com and shop1.example.com") and "//" not in row["what"]


def test_a_wikis_own_words_add_abuse_and_excuse_it():
    words = OwnWords(rude=frozenset({"grockle"}), innocent=frozenset({"bastard"}))
    rude, innocent = " The mayor of the town is a grockle.", " The king's bastard built the first of the mills."
    assert [bool(summary(after(one, user="Zoe"))[1]) for one in (rude, innocent)] == [False, True]
    assert [bool(summary(after(one, user="Zoe", own_words=words))[1]) for one in (rude, innocent)] == [True, False]


def test_no_table_repeats_personal_details():
    text = "kevin is an idiot, ring him on 07700 900123 or kev@example.org"
    tables = analyse(new_page(text, comment=f'Created page with "{text}"'), shipped_model()).tables
    assert tables["findings"]["kind"].tolist() == ["personal"]
    assert "900123" not in str(tables) and "kev@" not in str(tables)


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ("abuse", "kevin is a stupid idiot and a fucking asshole"),
        ("scribbled-page", "hi guys whats up lol"),
        ("near-empty-page", "test"),
        ("foreign-page", "El agua es una sustancia que se compone de dos partes y que es para la vida de los hombres."),
        (
            "foreign-page",
            "Rzeka płynie przez góry oraz doliny, potem wpada morza niedaleko starego portu rybackiego. " * 2,
        ),
        ("advertisement", "Wend boats are cheap! Order today for a discount on our prices."),
        ("own-page", "My name is Sam Wend. I was born in 2004 and I live with my mother. I want my own farm."),
    ],
)
def test_junk_pages_alert_and_stand(rule, text):
    alerts, [row] = outcome(new_page(text, comment=f"Sivu luotiin: {text}"))
    assert (alerts, row["kind"], row["rule"], row["confidence"]) == ({1: "junk"}, "junk", rule, "likely")
    assert "no summary of their own" in row["reason"]


@pytest.mark.parametrize("text", [HONEST, "'''Wend Bridge''' is a [[bridge]].", "#REDIRECT [[Wend]]"])
def test_honest_new_pages_are_let_be(text):
    assert summary(new_page(text, title="Wend Bridge")) == ({}, [])


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ("test\n[[File:Weir.jpg|thumb|The weir on the river, seen from the old stone bridge in spring]]", ["standing"]),
        ("test\n{{delete}}\n[[Category:Rivers]]", ["standing"]),
        ("#REDIRECT [[Rivers]]", ["repaired"]),
        (RIVER, ["repaired"]),
    ],
)
def test_a_junk_page_stands_until_it_is_redirected_or_rewritten(later, expected):
    history = history_of(
        [revision(1, "test", user="192.0.2.1"), revision(9, later)], experience={9: EditorExperience(99)}
    )
    assert [row["state"] for row in outcome(history)[1]] == expected


def test_attacks_come_first_in_the_queue_and_near_empty_pages_last():
    histories = [new_page("kevin is a fucking idiot"), after(" sdfkjhsdfkjh"), new_page("test")]
    ranks = [outcome(history)[1][0]["rank"] for history in histories]
    assert ranks == sorted(ranks, reverse=True)


@pytest.mark.parametrize("comment", ["Ak: Sivu tyhjennettiin", "Página blanqueada", "清空全部内容"])
def test_an_automatic_summary_is_no_reason_in_any_language(comment):
    story = Story(RIVER).edit("", comment=comment)
    assert "no summary of their own" in outcome(history_of(story.revisions))[1][0]["reason"]


def test_a_vandals_other_edit_is_possible_damage_only_in_those_days_and_never_alerts():
    revisions = Story(RIVER).edit(RIVER.replace("1891", "1981"), user="Zoe", comment="date").revisions
    then, earlier = (Suspect("was blocked", f"{year}-01-01", f"{year}-12-31") for year in (2020, 2019))
    alerts, [row] = outcome(history_of(revisions, suspects={"Zoe": then}))
    assert (alerts, row["confidence"], row["rule"]) == ({}, "possible", "same-vandal") and "was blocked" in row[
        "reason"
    ]
    assert outcome(history_of(revisions, suspects={"Zoe": earlier})) == ({}, [])
