"""Editors' experience from a real MediaWiki: no hindsight in it, and nothing unknown taken for new."""

import pytest

from harris.pipeline.fetch.experience import ask_experience, fetch_experience
from harris.pipeline.progress import SILENT
from harris.records.clock import now
from harris.records.editors import EditorExperience
from harris.records.history import Revision
from harris.wiki.address import parse_wiki
from harris.wiki.connections import Connections
from tests.support.fetching import FetchRuns
from tests.support.proxy import Reply


@pytest.fixture
def runs(proxy, title, tmp_path, monkeypatch):
    with FetchRuns(proxy, title, tmp_path, monkeypatch) as made:
        yield made


def connect(server):
    return Connections(parse_wiki(server.api))[parse_wiki(server.api)]


def about_editors(request):
    return request.parameters.get("list") in ("users", "usercontribs")


def test_members_of_local_and_global_groups_are_not_taken_for_newcomers(runs, wiki, proxy, title):
    groups = {"helper": ["global-rollbacker"], "robot": ["global-bot"], "exempt": ["global-ipblock-exempt"]}
    names = {role: wiki.add_account(f"{title} {role}") for role in groups} | {"sysop": "Admin"}
    rev_ids = {role: wiki.edit(title, role, by=name) for role, name in names.items()}

    def as_central_auth(request):
        if request.parameters.get("list") == "globalallusers":
            asked = set(request.parameters["agugroup"].split("|"))
            rows = [{"name": names[role], "groups": its} for role, its in groups.items() if asked & set(its)]
            return Reply({"batchcomplete": "", "query": {"globalallusers": rows}})
        if "siprop" in request.parameters:
            (reply := request.json())["query"]["general"]["allcentralidlookupproviders"].append("CentralAuth")
            return Reply(reply)

    proxy.fault = as_central_auth
    experience = runs.analyze("local").experience
    assert [role for role, rev_id in rev_ids.items() if experience[rev_id].is_privileged] == ["helper", "sysop"]
    assert [role for role, rev_id in rev_ids.items() if experience[rev_id].is_bot] == ["robot"]


def test_the_count_is_as_it_was_at_the_edit_or_else_unknown(runs, wiki, proxy, title):
    regular = wiki.add_account(f"{title} regular", edits=300, registered="2020-01-01T00:00:00Z")
    vandal, bot = wiki.add_account(f"{title} vandal"), wiki.add_account(f"{title} bot", edits=90_000, groups=["bot"])
    wiki.sql("UPDATE user SET user_registration = NULL WHERE user_name = ?", bot)
    imported = wiki.edit(title, "from before the account", by=regular, at="2019-01-01T00:00:00Z")
    old = wiki.edit(title, "old", by=regular, at="2020-01-11T12:00:00Z")
    recent = wiki.edit(title, "recent", by=regular)
    first = wiki.edit(title, "lol", by=vandal)
    for number in range(2):
        wiki.edit(f"{title} elsewhere", f"lol {number}", by=vandal)
    fourth, by_bot = wiki.edit(title, "lol again", by=vandal), wiki.edit(title, "upkeep", by=bot)
    logged_out = wiki.edit(title, "from an address", anonymous=True)

    experience = runs.analyze("local").experience
    assert experience[imported] == EditorExperience()
    assert experience[old] == EditorExperience(edits=None, days=10.5, edits_by_now=303)
    assert [experience[rev_id].edits for rev_id in (recent, first, fourth)] == [302, 0, 3]
    assert experience[first].days < 1 and experience[first].edits_by_now == 4
    assert experience[by_bot] == EditorExperience(edits=90_000, days=None, is_bot=True, edits_by_now=90_001)
    assert logged_out not in experience
    assert proxy.count(about_editors) == 2

    wiki.edit(f"{title} elsewhere", "and more", by=vandal)
    wiki.hide(fourth, "user")
    del experience[fourth]
    assert runs.analyze("local").experience == experience
    assert proxy.count(about_editors) == 2


def test_names_go_in_batches_and_only_accounts_are_asked_about(proxy):
    def edit(rev_id, user, logged_out=False):
        return Revision(rev_id, now(), user, logged_out, "", False, 1, "key", "visible")

    nobodies = [edit(number, f"Nobody {number}") for number in range(60)]
    others = [edit(100, "192.0.2.1", True), edit(101, "~2026-1-2", True), edit(102, "en>Admin"), edit(103, None, None)]
    assert ask_experience(connect(proxy), nobodies + others) == dict.fromkeys(range(60), EditorExperience())
    assert [one.parameters["ususers"].count("Nobody") for one in filter(about_editors, proxy.requests)] == [50, 10]


@pytest.mark.parametrize(
    "fault", [Reply("", 503), Reply({"error": {"code": "badvalue"}}), Reply({"batchcomplete": ""})]
)
def test_a_failure_costs_no_history_and_the_next_run_asks_again(runs, wiki, proxy, title, fault):
    rev_id = wiki.edit(title, "a")
    proxy.fail(fault, when=about_editors, times=99)
    history = runs.analyze("local")
    assert (history.statuses, history.experience) == (["ok"], {})
    assert "without their editors' edit counts" in runs.said and proxy.count(about_editors) <= 2
    proxy.fault = lambda request: None
    assert runs.analyze("local").experience[rev_id].edits >= 0


def test_what_a_check_judged_without_stays_unknown(runs, wiki, proxy, title):
    rev_id = wiki.edit(title, "a")
    runs.fetcher("local")
    history = runs.history()
    proxy.fail(Reply("", 503), when=about_editors, times=2)
    fetch_experience(runs.store, connect(proxy), {history.page.id: history.revisions}, SILENT, judged_now=True)
    assert runs.analyze("local").experience == {rev_id: EditorExperience()}
