"""Requests to a real MediaWiki through a proxy that injects faults: retries, limits, logins and recorded replies."""

import json
import time
from email.utils import formatdate

import pytest
import yaml

from harris.records.history import Text
from harris.wiki import client
from harris.wiki.address import PageTarget, parse_wiki
from harris.wiki.api import revision_from_row
from harris.wiki.connections import Connections
from harris.wiki.errors import NoSuchPage, Unavailable, WikiError
from harris.wiki.rate_limits import RateLimiter, RateLimits
from tests.support.faults import limit_results, lose_text
from tests.support.proxy import Proxy, Reply, listing, parsing

HTML = {"Content-Type": "text/html"}


def connect(api, **options):
    address = parse_wiki(api)
    return Connections(address, **options)[address]


@pytest.fixture
def waits():
    return []


@pytest.fixture
def sleepless_wiki(proxy, waits):
    """A wiki whose waits are recorded instead of slept."""
    wiki = connect(proxy.api)
    wiki.client.rate_limiter = RateLimiter(RateLimits(None, 1), clock=lambda: sum(waits), sleep=waits.append)
    return wiki


def main_page(wiki):
    return wiki.find(PageTarget(wiki.client.wiki, "main_Page"))


@pytest.mark.parametrize(
    ("fault", "wait"),
    [
        (Reply("<h1>Too many requests</h1>", 429, HTML), 5),
        (Reply("slow down", 429, {"Retry-After": "17"}), 17),
        (Reply("", 503, {"Retry-After": "soon"}), 1),
        (Reply("<h1>Bad gateway</h1>", 502, HTML), 1),
        (Reply({"error": {"code": "maxlag"}}, 200, {"Retry-After": "7", "X-Database-Lag": "9"}), 7),
        (Reply({"errors": [{"code": "ratelimited"}]}), 5),
        (Reply({"error": {"code": "internal_api_error_DBQueryError"}}), 1),
        (Reply({"query": {"pages": {}}}, cut_off=True), 1),
        (Reply("<p>Maintenance</p>", 200, HTML), 1),
        (Reply({}), 1),
    ],
)
def test_passing_faults_are_waited_out(proxy, sleepless_wiki, waits, fault, wait):
    proxy.fail(fault)
    assert main_page(sleepless_wiki).title == "Main Page"
    assert waits == [wait]
    assert all(request.parameters["maxlag"] == "5" for request in proxy.requests)


def test_retry_after_may_be_a_date(proxy, sleepless_wiki, waits):
    proxy.fail(Reply("", 429, {"Retry-After": formatdate(time.time() + 300, usegmt=True)}))
    main_page(sleepless_wiki)
    assert 240 < sum(waits) <= 300


def test_a_time_out_is_tried_again(proxy, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUTS", (4, 1.5))
    wiki, delays = connect(proxy.api), [2]
    proxy.fault = lambda request: time.sleep(delays.pop()) if delays else None
    assert main_page(wiki).title == "Main Page"
    assert len(proxy.requests) >= 3


def test_retries_are_bounded(proxy, sleepless_wiki, waits):
    proxy.fail(Reply("", 500), times=99)
    with pytest.raises(Unavailable, match="HTTP 500"):
        main_page(sleepless_wiki)
    assert waits == [1, 2, 4, 8, 16]
    proxy.fail(Reply("", 429, {"Retry-After": "86400"}))
    with pytest.raises(WikiError, match="pause of 24 hours"):
        main_page(sleepless_wiki)


def test_lag_is_waited_out_for_an_hour_and_the_user_is_told(proxy, waits):
    lines = []
    wiki = connect(proxy.api, announce=lines.append)
    wiki.client.rate_limiter = RateLimiter(RateLimits(None, 1), clock=lambda: sum(waits), sleep=waits.append)
    lag = Reply({"error": {"code": "maxlag"}}, 200, {"Retry-After": "5", "X-Database-Lag": "9"})
    proxy.fail(lag, times=25)
    assert main_page(wiki).title == "Main Page"
    assert sum(waits) > 600 and "lagging" in lines[0] and len(lines) == 3
    proxy.fail(lag, times=999)
    with pytest.raises(WikiError, match=r"maxlag.*for 6\d minutes"):
        main_page(wiki)


@pytest.mark.parametrize(
    "fault",
    [
        Reply("", 504),
        Reply({"error": {"code": "internal_api_error_Wikimedia\\RequestTimeout\\RequestTimeoutException"}}),
    ],
)
def test_a_parse_that_times_out_is_tried_only_twice(proxy, sleepless_wiki, fault):
    proxy.fail(fault, when=parsing, times=99)
    with pytest.raises(Unavailable, match="timed out"):
        sleepless_wiki.html(1)
    assert proxy.count(parsing) == 2


def test_what_is_over_the_result_limit_spoils_nothing_else(wiki, proxy, sleepless_wiki, title):
    texts = ["small", "[[a]] " * 1000, "word " * 8000, "small again"]
    ids = [wiki.edit(title, text) for text in texts]
    limit_results(proxy, 30_000)
    assert sleepless_wiki.html(ids[1]) == "unrenderable" and proxy.count(parsing) == 1
    found = sleepless_wiki.wikitexts(ids)
    assert [found[rev_id] for rev_id in ids] == [Text(["small"]), Text([texts[1].strip()]), "missing", Text([texts[3]])]


def test_a_lost_text_is_missing_and_spoils_nothing_else(wiki, proxy, sleepless_wiki, waits, title):
    ids = [wiki.edit(title, f"text {n}") for n in range(5)]
    lose_text(wiki, ids[1])
    expected = {rev_id: Text([f"text {n}"]) for n, rev_id in enumerate(ids)} | {ids[1]: "missing"}
    assert (sleepless_wiki.html(ids[1]), sleepless_wiki.wikitexts(ids)) == ("missing", expected)
    waited = sum(waits)

    # As MediaWiki 1.45 answers.
    def asks_for_it(request):
        return str(ids[1]) in request.parameters.get("revids", request.parameters.get("oldid")).split("|")

    for code in ["missingcontent-revid", "internal_api_error_MediaWiki\\Revision\\BadRevisionException"]:
        proxy.fail(Reply({"error": {"code": code}}), when=asks_for_it, times=99)
        assert (sleepless_wiki.html(ids[1]), sleepless_wiki.wikitexts(ids)) == ("missing", expected)
    assert sum(waits) == waited


def test_a_403_is_not_blamed_on_the_login_and_the_search_goes_on(proxy):
    proxy.fault = lambda request: Reply("Forbidden", 403, HTML) if request.path != "/api.php" else None
    assert main_page(connect(proxy.host)).title == "Main Page"
    proxy.fault = lambda request: Reply("", 403 if request.path == "/api.php" else 404)
    with pytest.raises(WikiError, match=r"HTTP 403.*--contact") as refusal:
        connect(proxy.host)
    assert "HARRIS_OAUTH_TOKEN" not in str(refusal.value)


def test_a_continuation_that_repeats_ends(proxy, sleepless_wiki):
    page = main_page(sleepless_wiki).page_id
    proxy.fail(Reply({"continue": {"rvcontinue": "same"}, "query": {"pages": {}}}), when=listing, times=99)
    with pytest.raises(WikiError, match="same continuation"):
        list(sleepless_wiki.revisions(page))
    assert proxy.count(listing) == 3


def test_the_api_is_found_from_a_host_alone(proxy):
    proxy.fault = lambda request: Reply("no", 404) if len(proxy.requests) == 1 else None
    assert connect(proxy.host).site.index_url == f"http://{proxy.host}/index.php"
    proxy.fail(Reply("<p>A blog</p>", 200, HTML), times=99)
    with pytest.raises(WikiError, match=r"no MediaWiki API.*api\.php"):
        connect(proxy.host)


def test_requests_keep_to_the_rate(proxy):
    wiki = connect(proxy.api, rate=4, contact="me@example.org")
    started = time.monotonic()
    for _ in range(3):
        main_page(wiki)
    assert time.monotonic() - started >= 0.5
    assert "(me@example.org)" in proxy.requests[-1].headers["User-Agent"]


def test_a_token_goes_only_to_the_named_wiki(proxy, wiki, monkeypatch):
    monkeypatch.setenv("HARRIS_OAUTH_TOKEN", "s3cret")
    other = Proxy(wiki.api)
    wikis = Connections(parse_wiki(proxy.api))
    for server in (proxy, other):
        main_page(wikis[parse_wiki(server.api)])
    other.stop()
    assert {request.headers.get("Authorization") for request in proxy.requests} == {"Bearer s3cret"}
    assert {request.headers.get("Authorization") for request in other.requests} == {None}


def test_titles_that_are_missing_or_invalid(wiki):
    found = connect(wiki.api).find_all(["No such page", "Talk:", "Special:Random", "wikipedia:A"], by="titles")
    assert all(isinstance(answer, NoSuchPage) for answer in found.values())
    assert "does not exist" in str(found["No such page"]) and "invalid" in str(found["Talk:"])
    assert "another wiki" in str(found["wikipedia:A"])


def test_a_short_batch_of_wikitext_is_continued(wiki, proxy, title):
    ids = [wiki.edit(title, f"text {n}") for n in range(3)]

    def one_at_a_time(request):
        if "revids" in request.parameters and "rvcontinue" not in request.parameters:
            reply = request.json()
            [page] = reply["query"]["pages"].values()
            del page["revisions"][1:]
            return Reply(reply | {"continue": {"rvcontinue": str(ids[1]), "continue": "||"}})

    proxy.fault = one_at_a_time
    assert connect(proxy.api).wikitexts(ids) == {rev_id: Text([f"text {n}"]) for n, rev_id in enumerate(ids)}


def test_rows_with_flags_and_without_checksums():
    def row(**fields):
        return revision_from_row({"revid": 7, "timestamp": "2026-01-01T00:00:00Z", "user": "Ann", "size": 9} | fields)

    assert row(user="~2026-12345-67", temp="").logged_out and not row().logged_out
    imported = ["en>Ann", "Conversion script", "en>192.0.2.1", "2001:DB8:0:0:0:0:0:1"]
    assert [row(user=name, anon="").logged_out for name in imported] == [False, False, True, True]
    assert row(sha1="").text_key != row(sha1="", revid=8).text_key
    assert row(sha1="", size=0).text_state == "missing"
    privileged = row(sha1="ab", sha1hidden="", userhidden="", comment="x", commenthidden="")
    assert (privileged.text_key, privileged.user, privileged.comment) == (None, None, None)


def recorded(shared_data, name):
    cassette = yaml.load((shared_data / "api" / name).read_text(), yaml.CSafeLoader)
    return cassette.get("interactions") or cassette["http_interactions"]


def test_wikipedias_recorded_replies(shared_data, proxy, sleepless_wiki, waits):
    history = recorded(shared_data, "wikipedia-histories__test_get_history_with_default.yaml")
    bodies = [
        one["response"]["body"]["string"] for one in history if "titles=Andrei+Broder&rvdir" in one["request"]["uri"]
    ]
    [(page_id, _)] = json.loads(bodies[0])["query"]["pages"].items()
    [limited] = [
        one["response"]
        for one in recorded(shared_data, "impact-visualizer__skips_articles_that_were_created_after_timepoint.yml")
        if one["response"]["status"]["code"] == 429
    ]
    replies = [
        Reply(limited["body"]["string"], 429, {"Retry-After": limited["headers"]["Retry-After"]}),
        *map(Reply, bodies),
    ]
    proxy.fault = lambda request: replies.pop(0)
    revisions = [revision for batch in sleepless_wiki.revisions(int(page_id)) for revision in batch]
    assert len({revision.rev_id for revision in revisions}) == sum(str(body).count('"revid"') for body in bodies) > 100
    assert waits == [float(limited["headers"]["Retry-After"][0])]

    replies.append(
        Reply(recorded(shared_data, "wikipedia-histories__test_get_text_split.yaml")[0]["response"]["body"]["string"])
    )
    assert "mw-parser-output" in sleepless_wiki.html(31820970)
    replies.append(Reply(recorded(shared_data, "infoboxer__1_4_5_1_1.yml")[1]["response"]["body"]["string"]))
    assert "invalid" in str(sleepless_wiki.find_all(["It%27s not"], by="titles")["It%27s not"])
