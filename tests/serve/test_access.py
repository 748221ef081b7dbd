"""Who may come in, and the API for scripts."""

import shutil
import signal
import threading
import time

import pytest
import requests

from flows.serve.address import ServerAddress, parse_public_url
from flows.serve.fetches import Fetches
from flows.serve.responses import Refusal
from harris.analysis.article import SCHEMAS
from harris.store import Store
from harris.wiki.address import PageTarget, parse_wiki
from tests.support.mediawiki import free_port, wait_for
from tests.support.serving import Server

PATHS = ["", "queue", "queue-finding?finding=1", "search?q=o", "pages/1/index.html", "api/findings", "docs", "nothing"]


def test_nothing_is_served_without_a_secret(server):
    for path in PATHS:
        for headers in [{}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer "}]:
            answer = requests.get(server.url + path, headers=headers | {"Accept": "text/html"})
            assert answer.status_code == 401 and "Okapi" not in answer.text
    assert requests.get(f"{server.url}?token=wrong").status_code == 401
    assert requests.get(f"{server.url}api/findings?token={server.token}").status_code == 401
    assert requests.post(f"{server.url}api/marks", json={"rev_id": 106, "mark": "fine"}).status_code == 401
    assert [server.ask(path).status_code for path in ("docs", "openapi.json", "pages/1/harris.sqlite")] == [404] * 3


def test_a_link_becomes_a_cookie_and_only_hashes_are_kept(server):
    link, browser = server.command("--invite", "Ana"), requests.Session()
    answer = browser.get(link.replace("?", "queue?kind=graffiti&"))
    assert answer.url == f"{server.url}queue?kind=graffiti" and "Ana" in answer.text
    assert {"httponly", "samesite=lax"} <= set(answer.history[0].headers["Set-Cookie"].lower().split("; "))
    policy = answer.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    [session], token = browser.cookies.values(), link.partition("=")[2]
    kept = b"".join(path.read_bytes() for path in server.folder.glob("scan/harris.sqlite*"))
    assert not any(secret.encode() in kept for secret in (session, token, server.token))
    assert server.log == f"{server.link}\n"

    assert server.ask("api/marks", {"rev_id": 106, "mark": "fine"}, token=token).json()["by"] == "Ana"
    server.command("--revoke", "ana")
    refused = [browser.get(server.url), requests.get(link), server.ask("api/findings", token=token)]
    assert [one.status_code for one in refused] == [401] * 3
    assert server.findings()["Okapi"]["state"] == "dismissed"


def test_other_sites_and_host_names_are_refused(server):
    browser, mark = requests.Session(), {"rev_id": 106, "mark": "fine"}
    browser.get(server.link)
    assert server.ask("", Host="rebound.invalid").status_code == 403
    for headers in [{}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "https://other.invalid"}]:
        assert browser.post(f"{server.url}api/marks", json=mark, headers=headers).status_code == 403
    assert server.ask("api/findings", Sec_Fetch_Site="same-site", Sec_Fetch_Dest="script").status_code == 403
    assert server.findings()["Okapi"]["mark"] is None
    assert server.ask("", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document").ok  # as from a link in an alert
    assert browser.post(f"{server.url}api/marks", json=mark, headers={"Origin": server.url.rstrip("/")}).ok


@pytest.mark.parametrize(
    ("host", "header", "is_own"),
    [
        ("127.0.0.1", "localhost:9000", True),
        ("127.0.0.1", "[::1]:80", True),
        ("127.0.0.1", "192.0.2.7", False),
        ("0.0.0.0", "192.0.2.7:80", True),
        ("0.0.0.0", "localhost.invalid", False),
        ("127.0.0.1", "other.invalid@localhost", False),
        ("127.0.0.1", "[", False),
    ],
)
def test_the_names_that_a_server_answers_to(host, header, is_own):
    assert ServerAddress(host, 80).answers_to(header) == is_own


def test_behind_a_proxy_every_address_stays_under_the_sub_path(made_up_scan, tmp_path):
    assert parse_public_url("https://Example.invalid:443/tools/harris") == "https://example.invalid/tools/harris/"
    port, public = free_port(), "https://example.invalid/tools/harris/"
    with Server(
        shutil.copytree(made_up_scan, tmp_path / "here"), "--scan", "scan", "--url", public, "--port", port
    ) as server:
        assert server.url == public
        server.url = f"http://127.0.0.1:{port}/"
        for passed_on in ("", "tools/harris/"):
            answer = requests.get(f"{server.url}{passed_on}?token={server.token}", allow_redirects=False)
            assert answer.headers["Location"] == "./" and "Secure" in answer.headers["Set-Cookie"]
            page = server.ask(f"{passed_on}queue", Host="example.invalid").text
            assert "Okapi" in page and not any(text in page for text in ('href="/', 'action="/', "127.0.0.1"))
        assert server.ask("api/marks", {"rev_id": 106, "mark": "fine"}, Origin="https://example.invalid").ok


def test_a_script_pages_through_the_findings_and_marks_one(server):
    rows, after = [], ""
    while after is not None:
        answer = server.ask(f"api/findings?state=standing&limit=2&after={after}").json()
        rows, after = rows + answer["findings"], answer["next"]
    assert sorted(row["rev_id"] for row in rows) == [106, 206, 306, 406, 506]
    assert set(rows[0]) >= set(SCHEMAS["findings"])
    assert server.ask("api/marks", {"rev_id": 206, "mark": "fine"}).json()["findings"][0]["state"] == "dismissed"
    assert set(server.findings("state=standing&editor=192.0.2.1")) == {"Okapi", "Quagga"}
    assert not server.findings("until=2020-06") and len(server.findings("since=2020-07-01")) == 5
    server.ask("api/marks", {"rev_id": 206, "mark": None})
    assert server.findings()["Zebra"]["state"] == "standing"


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("api/findings?state=open", None, "“open” is no state"),
        ("api/findings?stat=standing", None, "“stat” is no parameter"),
        ("api/findings?after=3", None, "no place in the queue"),
        ("api/findings?since=soon", None, "soon"),
        ("api/marks", {"rev_id": 999, "mark": "fine"}, "no revision 999"),
        ("api/marks", {"rev_id": 2**70, "mark": "fine"}, "rev_id"),
        ("api/marks", {"rev_id": 106, "mark": "bad"}, "'damage' or 'fine'"),
        ("api/marks", {"rev_id": 106}, "mark"),
    ],
)
def test_a_bad_request_is_told_its_fault(server, path, body, cause):
    answer = server.ask(path, body)
    assert answer.status_code == 400 and cause in answer.json()["error"]


def test_a_visitor_cannot_name_another_wiki(server, proxy):
    address = requests.utils.quote(f"http://{proxy.host}/index.php?title=Okapi", safe="")
    assert "does not know" in server.ask(f"search?q={address}").text
    for query in (f"q={address}&wiki=wiki.invalid", f"q=Okapi&wiki={proxy.host}"):
        assert server.ask(f"fetch?{query}", method="POST").status_code == 403
    assert not proxy.requests


def test_visitors_cannot_queue_unbounded_work(tmp_path, monkeypatch):
    may_end, wiki = threading.Event(), parse_wiki("wiki.invalid")
    monkeypatch.setattr(Fetches, "_run", lambda *_: may_end.wait())
    fetches = Fetches(None, tmp_path)
    waiting = [fetches.start(PageTarget(wiki, f"Page {n}")) for n in range(5)]
    assert fetches.start(PageTarget(wiki, "Page 3")) is waiting[3]
    with pytest.raises(Refusal, match="Other pages"):
        fetches.start(PageTarget(wiki, "One more"))
    may_end.set()
    for n in range(5, 100):
        while not waiting[-1].has_ended:
            time.sleep(0.001)
        waiting.append(fetches.start(PageTarget(wiki, f"Page {n}")))
    wait_for(lambda: waiting[-1].has_ended)
    with pytest.raises(Refusal, match="100 pages"):
        fetches.start(PageTarget(wiki, "One more"))


def test_a_page_that_changes_during_its_fetch_is_fetched_again(tmp_path, monkeypatch):
    has_begun, may_end, known = threading.Event(), threading.Event(), object()

    def run(_, fetch):
        fetch.child = object()
        has_begun.set()
        may_end.wait()

    monkeypatch.setattr(Fetches, "_run", run)
    fetches, target = Fetches(None, tmp_path), PageTarget(parse_wiki("wiki.invalid"), "Okapi")
    running = fetches.start(target, known)
    has_begun.wait()
    following = fetches.start(target, known)
    assert following is not running and fetches.start(target, known) is following
    may_end.set()
    wait_for(lambda: following.has_ended)


def test_no_acknowledged_mark_is_lost_to_a_kill(server):
    acknowledged, old_token = {}, server.token

    def mark_until_cut_off(rev_id):
        try:
            for turn in range(10_000):
                assert server.ask("api/marks", {"rev_id": rev_id, "mark": "damage", "note": str(turn)}).ok
                acknowledged[rev_id] = turn
        except requests.RequestException:
            pass

    threads = [threading.Thread(target=mark_until_cut_off, args=[rev_id]) for rev_id in (106, 206, 306)]
    for thread in threads:
        thread.start()
    wait_for(lambda: len(acknowledged) == 3 and min(acknowledged.values()) > 3)
    server.stop(signal.SIGKILL)
    for thread in threads:
        thread.join()
    server.restart()
    with Store(server.folder / "scan" / "harris.sqlite") as store:
        assert all(int(store.queue.with_edit(rev_id)[0].marks[0].note) >= turn for rev_id, turn in acknowledged.items())
    assert server.ask("", token=old_token).status_code == 401 and server.ask("").ok


@pytest.mark.parametrize(
    ("arguments", "status", "remedy"),
    [
        ("", 1, "there is no store"),
        ("--scan nowhere", 1, "holds no scan"),
        ("--all", 2, "--all needs a wiki"),
        ("list.txt", 2, "there is no watchlist"),
        ("--url example.org", 2, "https://example.org/harris/"),
        ("--all --wiki localhost --every soon", 2, "soon"),
        ("--scan a --store b", 2, "--scan"),
    ],
)
def test_wrong_usage_names_the_remedy(harris, arguments, status, remedy):
    assert remedy in harris("serve", "--port", 0, *arguments.split(), status=status).err
