"""Junk pages, spam, floods and sprees on a real MediaWiki, with the shipped model and nothing stubbed."""

from datetime import UTC, datetime, timedelta

import pytest

from harris.records.queue import QueueFilter
from harris.review.queue import open_review
from harris.store import Store
from tests.support.watching import alerted

ARTICLE = """The '''{name}''' is a [[river]] in the north of the country. It rises in hills and flows to the [[sea]].

== Course ==
The river is 212 kilometres long. It passes three market towns, and is crossed by a stone bridge that was built in 1821.
Below the last town it widens into an estuary, where many wading birds spend the winter.<ref>Atlas of Rivers.</ref>

== History ==
Barges carried grain and timber on the river until the railway came in 1874. A great flood destroyed two mills in 1903,
and the banks were raised in the following years. Today the river is used mostly for fishing and for boating.
{addition}
== References ==
<references/>"""
ATTACK = "kevin is a stupid idiot and a fucking asshole"
ADVERTISEMENT = (
    "Best Roofing Ltd offers the best cheap roof repairs at the lowest prices. Call now for a free quote, and buy "
    "online with a discount at https://best-roofing.example/order today!"
)
LINKS = "".join(
    f"\n* [https://{word}-shop.example/ buy cheap {word} online]" for word in ("watches", "pills", "handbags", "loans")
)
STUB = "Millbrook is a small village in the north of the country. It has a church, a school and about 400 people."
SOURCE = "Otters returned to the river in 2009.<ref>[https://wildlife.example/otters Otter survey], 2010.</ref>"


@pytest.fixture
def rivers(watcher, wiki, title):
    """The titles of five articles, after the first check of the whole wiki."""
    titles = [f"{title} river {letter}" for letter in "ABCDE"]
    for name in titles:
        wiki.edit(name, article(name), at="2020-01-01T00:00:00Z")
    watcher.watch_all()
    assert watcher.check() == []
    return titles


def article(name, addition=""):
    return ARTICLE.format(name=name, addition=addition)


def standing(watcher):
    with Store(watcher.options["store"]) as store:
        return {entry.item.rev_id: entry.item for entry in store.queue.find(QueueFilter("standing"))}


def test_junk_spam_and_floods_alert_once_and_honest_newcomers_do_not(watcher, wiki, title, rivers):
    def newcomer(name):
        return wiki.add_account(f"{title} {name}")

    kinds = {
        wiki.edit(f"{title} Kevin", ATTACK, anonymous=True): "junk",
        wiki.edit(f"{title} Roofing", ADVERTISEMENT, by=newcomer("roofer")): "junk",
        wiki.edit(rivers[0], article(rivers[0], LINKS), by=newcomer("seller")): "spam",
        wiki.edit(rivers[1], article(rivers[1], "\N{PILE OF POO}" * 20_000), by=newcomer("joker")): "flood",
        wiki.edit(rivers[2], article(rivers[2], "Call Jo on +44 7700 900123."), by=newcomer("friend")): "personal",
    }
    wiki.edit("Millbrook", STUB, by=newcomer("villager"))
    wiki.edit(rivers[3], article(rivers[3], SOURCE), by=newcomer("naturalist"))
    sent = watcher.check()
    assert alerted(sent) == sorted(kinds) and watcher.check() == []
    assert {rev_id: item.kind for rev_id, item in standing(watcher).items()} == kinds
    told = "\n".join([*sent, watcher.said, *watcher.feed(), watcher.index])
    assert "900123" not in told and "asshole" not in "".join(sent)

    wiki.act("delete", title=f"{title} Kevin")
    [notice] = watcher.check()
    assert "Kevin" in notice and "the page has been deleted" in notice and len(standing(watcher)) == len(kinds) - 1


def test_a_sprees_quiet_edits_are_listed_in_one_message_until_its_damage_is_dismissed(watcher, wiki, title, rivers):
    vandal = wiki.add_account(f"{title} vandal")
    quiet = [
        wiki.edit(rivers[0], article(rivers[0], "The river is the longest in the whole world."), by=vandal),
        wiki.edit(rivers[1], article(rivers[1]).replace("1821", "1921").replace("1874", "1974"), by=vandal),
    ]
    assert watcher.check() == []
    loud = [
        wiki.edit(f"{title} Kevin", ATTACK, by=vandal),
        wiki.edit(rivers[2], f"#REDIRECT [[{title} Kevin]]", comment="merge", by=vandal),
        wiki.edit(rivers[3], "", by=vandal),
    ]
    alerts, digest = watcher.check()
    assert sorted(alerted([alerts]) + alerted([digest])) == quiet + loud == sorted(standing(watcher))
    assert set(quiet) <= set(alerted([digest])) and watcher.check() == []
    assert {(one.confidence, one.rule) for one in map(standing(watcher).get, quiet)} == {("possible", "same-vandal")}

    later = wiki.edit(rivers[4], article(rivers[4]).replace("212", "221"), by=vandal)
    assert alerted(watcher.check()) == [later]
    with open_review(watcher.options["store"]) as review:
        review.mark(alerted([alerts]), "fine")
    assert not standing(watcher) and watcher.check() == [] and not standing(watcher)


def test_a_block_or_a_mark_puts_edits_in_doubt_but_not_a_shared_addresss_past(watcher, wiki, title, rivers):
    def change_a_number(name, **options):
        return wiki.edit(name, article(name).replace("212", "221"), **options)

    this_morning = f"{datetime.now(UTC) - timedelta(hours=5):%Y-%m-%dT%H:%M:%SZ}"
    change_a_number(rivers[0], anonymous=True, at=this_morning)
    by_address = change_a_number(rivers[1], anonymous=True)
    newcomer, regular = wiki.add_account(f"{title} new"), wiki.add_account(f"{title} old", edits=900)
    by_newcomer = change_a_number(rivers[2], by=newcomer, at=this_morning)
    change_a_number(rivers[3], by=regular)
    marked = change_a_number(rivers[4], by=regular)
    assert watcher.check() == []

    for name in (wiki.address, regular):
        wiki.act("block", user=name)
    assert alerted(watcher.check()) == [by_address] and "blocked" in standing(watcher)[by_address].reason
    wiki.act("unblock", user=wiki.address)
    assert watcher.check() == [] and not standing(watcher)

    watcher.mark(marked, "damage")
    watcher.mark(wiki.edit(f"Talk:{title}", "A threat.", by=newcomer), "damage")
    assert alerted(watcher.check()) == [by_newcomer]


def test_a_revert_that_says_vandalism_puts_the_editors_other_edits_in_doubt(watcher, wiki, rivers):
    _, standing_edit = (wiki.edit(name, article(name).replace("212", "221"), anonymous=True) for name in rivers[:2])
    assert watcher.check() == []
    wiki.edit(rivers[0], article(rivers[0]), comment="Reverted vandalism")
    assert alerted(watcher.check()) == [standing_edit] == list(standing(watcher))


def test_damage_that_has_only_changed_is_not_announced_as_undone(watcher, wiki, rivers):
    graffiti = wiki.edit(rivers[0], article(rivers[0], "you stupid idiot sdfkjhsdfkjh"), anonymous=True)
    assert alerted(watcher.check()) == [graffiti]
    wiki.edit(rivers[0], article(rivers[0], "you stupid idiotttt sdfkjhsdfkjhx"), anonymous=True)
    assert "undone" not in "".join(watcher.check()) and graffiti in standing(watcher)
    wiki.edit(rivers[0], article(rivers[0], "It is popular with anglers."), comment="tidy")
    assert "has been undone" in watcher.check()[0] and not standing(watcher)


def test_a_wikis_own_wording_of_an_automatic_summary_is_no_reason_but_an_editors_is(watcher, wiki, rivers):
    wiki.edit("MediaWiki:Autosumm-blank", "Nothing is left on {{SITENAME}}")
    unexplained = wiki.edit(rivers[0], "")
    wiki.edit(rivers[1], "", comment="It was copied from a book")
    try:
        assert alerted(watcher.check()) == [unexplained]
    finally:
        wiki.act("delete", title="MediaWiki:Autosumm-blank")
