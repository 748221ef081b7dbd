import random
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from harris.pipeline.progress import SILENT
from harris.records.editors import EditorExperience
from harris.records.global_groups import GlobalGroups
from harris.scan import run
from harris.scan.histories import read_histories
from harris.scan.stages.editors import is_whole_wiki
from harris.scan.stages.source import Download, WikiSource
from harris.scan.storage import text_sample
from harris.scan.storage.live_wiki import LiveWiki
from harris.scan.worker import editors, pages
from tests.scan.support import SMALL_BATCHES, datasets, scan, watching
from tests.support.histories import export, page, revision, saved

pytestmark = pytest.mark.usefixtures("no_figures")

PARTITIONS = SMALL_BATCHES._replace(partition_edits=60)
OTHER_WIKI = "<base>https://fr.wikipedia.org/wiki/Accueil</base>"


def made_up_edits():
    """Each is (id, page id, editor, time). Ids are not in the order of time, as after an import."""
    generator = random.Random(1)
    names = ["Ann", "Bob Smith", "192.0.2.1", None, *(f"Visitor {n}" for n in range(20))]
    return [
        (n, n % 105 + 1, generator.choice(names), datetime(2020, 1, 1) + timedelta(hours=generator.randrange(300)))
        for n in range(1, 316)
    ]


EDITS = made_up_edits()
ARTICLES = range(1, 7)  # The other pages are talk pages, which are not analysed, and count all the same.


def page_xml(page_id, part=slice(None)):
    revisions = [
        revision(n, f"Text {n}.", at=f"{at:%Y-%m-%dT%H:%M:%SZ}", user=user or "?").replace(
            "<contributor><username>?</username></contributor>", '<contributor deleted="deleted"/>'
        )
        for n, its_page, user, at in EDITS
        if its_page == page_id
    ]
    return page(f"Page {page_id}", revisions[part], page_id=page_id, head=f"<ns>{int(page_id not in ARTICLES)}</ns>")


def counted_one_by_one():
    expected = {}
    for n, page_id, user, at in EDITS:
        own = sorted((when, its_id) for its_id, _, editor, when in EDITS if editor == user)
        if user and page_id in ARTICLES:
            expected[n] = EditorExperience(own.index((at, n)), (at - own[0][0]) / timedelta(days=1), False, len(own))
    return expected


@pytest.fixture
def analysed(monkeypatch):
    """The experience that the scan's analyses were given, by wiki and page."""
    found = {}

    def note(history):
        found[history.page.site.key, history.page.page_id] = history.experience

    monkeypatch.setattr(pages, "analyse_together", watching(note))
    return found


def test_the_global_groups_that_the_wiki_names_reach_a_scan_of_its_dump(tmp_path, analysed, monkeypatch):
    live_wiki = LiveWiki("", (0,), global_groups=GlobalGroups(bots=("Ann",), privileged=("Bob Smith",)))
    monkeypatch.setattr(run, "download_wiki", lambda *_: Download([saved(tmp_path, export(*ALL))], [], live_wiki))
    run.scan_dumps([], tmp_path / "out", SMALL_BATCHES, SILENT, top=0, cores=0, source=WikiSource("en"))
    users = {n: user for n, _, user, _ in EDITS}
    assert by_revision(analysed) == {
        n: one._replace(is_bot=users[n] == "Ann", is_privileged=users[n] == "Bob Smith")
        for n, one in counted_one_by_one().items()
    }
    assert any(one.is_bot for one in by_revision(analysed).values())
    assert LiveWiki.read(tmp_path / "out") == live_wiki


def by_revision(analysed, wiki="en.wikipedia.org"):
    return {n: one for (its_wiki, _), page in analysed.items() if its_wiki == wiki for n, one in page.items()}


ALL = [page_xml(n) for n in range(1, 106)]
LAYOUTS = {
    "one file": [ALL],
    "three files, in another order": [ALL[70:], ALL[3:70], ALL[:3]],
    "files that overlap": [ALL[:80], ALL[2:]],
    "every page split over two files": [[page_xml(n, part) for n in range(1, 106)] for part in (slice(2), slice(1, 3))],
    "a copy that breaks off and is resumed": [[ALL[0][: ALL[0].rindex("<text>")], *ALL]],
    "a copy with no page id": [[ALL[1].replace("<id>2</id>", "<id>0</id>", 1)], ALL],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_edit_has_its_editors_count_and_age_as_they_were(tmp_path, analysed, layout):
    paths = [saved(tmp_path, export(*part), f"{number}.xml") for number, part in enumerate(LAYOUTS[layout])]
    assert not scan(tmp_path / "out", *paths, settings=PARTITIONS).failures
    assert by_revision(analysed) == counted_one_by_one()


def test_another_file_of_the_wiki_changes_the_counts_and_is_the_only_one_listed(tmp_path, analysed, monkeypatch):
    most, rest = saved(tmp_path, export(*ALL[:102]), "a.xml"), saved(tmp_path, export(*ALL[102:]), "b.xml")
    scan(tmp_path / "out", most, settings=PARTITIONS)
    assert {} != by_revision(analysed) != counted_one_by_one()
    listed, list_edits = [], editors.list_edits
    monkeypatch.setattr(editors, "list_edits", lambda *given: listed.append(given[2].dump.name) or list_edits(*given))
    scan(tmp_path / "out", most, rest, settings=PARTITIONS)
    assert by_revision(analysed) == counted_one_by_one() and listed == [str(rest)]

    analysed.clear()
    scan(tmp_path / "out", rest, most, settings=PARTITIONS)
    assert not analysed
    scan(tmp_path / "out", most, rest, settings=PARTITIONS._replace(sensitivity=2))
    assert by_revision(analysed) == counted_one_by_one() and listed == [str(rest)]


def test_counts_that_lack_a_file_are_a_failure_and_the_next_run_mends_them(tmp_path, analysed, monkeypatch):
    paths = [saved(tmp_path, export(*ALL[:102]), "a.xml"), saved(tmp_path, export(*ALL[102:]), "b.xml")]
    list_edits = editors.list_edits
    with monkeypatch.context() as patch:
        patch.setattr(
            editors, "list_edits", lambda *given: 1 / ("b.xml" not in given[2].dump.name) and list_edits(*given)
        )
        [failure] = scan(tmp_path / "out", *paths).failures
    assert "b.xml were counted" in failure and by_revision(analysed) != counted_one_by_one()
    assert not scan(tmp_path / "out", *paths).failures
    assert by_revision(analysed) == counted_one_by_one()


def test_two_workers_give_the_score_the_same_counts(tmp_path):
    paths = [saved(tmp_path, export(*part), f"{at}.xml") for at, part in enumerate(LAYOUTS["files that overlap"])]
    scan(tmp_path / "out", *paths, settings=PARTITIONS._replace(features=True), cores=2)
    rows, expected = datasets(tmp_path / "out")["revisions"].dropna(subset="wiki_edits"), counted_one_by_one()
    assert rows.wiki_edits.tolist() == [expected[rev_id][0] for rev_id in rows.rev_id] and len(rows) > 10


def test_a_few_pages_of_another_wiki_have_no_experience_however_often_they_are_given(tmp_path, analysed):
    few = [saved(tmp_path, export(*ALL[:60], site=OTHER_WIKI), f"{number}.xml") for number in range(2)]
    events = []
    scan(tmp_path / "out", saved(tmp_path, export(*ALL)), *few, on_event=events.append)
    assert by_revision(analysed) == counted_one_by_one()
    assert analysed["fr.wikipedia.org", 1] == {} == by_revision(analysed, "fr.wikipedia.org")
    assert sum("only a part of fr.wikipedia.org," in event.text for event in events) == 1


@pytest.mark.parametrize(
    ("pages", "edits", "highest_id", "is_whole"),
    [
        pytest.param(758, 14_020, 29_273, True, id="the articles of a small wiki"),
        pytest.param(5, 1700, 85_429, False, id="its longest articles"),
        pytest.param(1, 80, 80, False, id="one page, numbered from 1"),
        pytest.param(30_000, 2_000_000, 1_300_000_000, False, id="one file of a large wiki"),
        pytest.param(4944, 4944, 85_979, False, id="only the latest revisions"),
    ],
)
def test_what_counts_as_a_whole_wiki(pages, edits, highest_id, is_whole):
    assert is_whole_wiki(pages, edits, highest_id) == is_whole


def test_the_wikis_vocabulary_is_of_the_same_latest_texts_for_any_split_of_the_files(tmp_path, monkeypatch):
    monkeypatch.setattr(text_sample, "_PAGES", 10)

    def vocabulary(*files):
        paths = [saved(tmp_path, export(*part), f"{number}.xml") for number, part in enumerate(files)]
        with closing(read_histories(paths)) as histories:
            return next(histories).wiki_vocabulary

    def copies(rev_id, word):
        own = [f"{word} w{'abcdefg'[n % 7]} w{'hijk'[n % 4]}" for n in range(110)]
        return [page(f"Page {n}", [revision(rev_id, text)], page_id=n) for n, text in enumerate(own, 1)]

    old, new = copies(1, "former"), copies(2, "present")
    whole = vocabulary([copy for pair in zip(old, new, strict=True) for copy in pair])
    assert "present" in whole and "former" not in whole and 1 < len(whole) < 12
    assert vocabulary(new[50:], old, new[:60]) == whole


def test_a_script_gets_the_same_histories(tmp_path):
    histories = list(read_histories([saved(tmp_path, export(*ALL))]))
    assert {n: one for history in histories for n, one in history.experience.items()} == counted_one_by_one()
    assert {history.known_until for history in histories} == {f"{max(at for *_, at in EDITS):%Y-%m-%dT%H:%M:%SZ}"}


def linking_edits():
    """Each is (id, page id, editor, text). Ann is a regular editor from her 21st edit on, and an address never is."""
    edits = [(n, 100 + n, name, "Hello.") for n, name in enumerate(["Ann", "192.0.2.1"] * 20, 2)]
    edits += [(n, 100 + n, "Bob", "Hello.") for n in range(50, 120)]
    texts = {
        1: (1, "Ann", "[http://early.example a] "),
        201: (1, "192.0.2.1", "[http://early.example a] [http://spam.example b]"),
        202: (1, "Ann", "[http://early.example a]"),
        203: (1, "Ann", "[http://early.example a] [https://WWW.spam.example/c b] <ref>https://Good.example</ref>"),
        204: (2, "Ann", "[//good.example d] [//later.example e] ftp://files.example"),
    }
    return edits + [(n, *edit) for n, edit in texts.items()]


@pytest.mark.parametrize("is_split", [False, True])
def test_a_host_counts_from_when_a_regular_editor_first_brought_it_into_a_page(tmp_path, is_split):
    def file(name, edits):
        by_page = {}
        for n, page_id, user, text in edits:
            by_page.setdefault(page_id, []).append(revision(n, text, user=user))
        pages = (page(f"P{n}", its, page_id=n, head=f"<ns>{int(n > 2)}</ns>") for n, its in by_page.items())
        return saved(tmp_path, export(*pages), name)

    edits = linking_edits()
    parts = [edits[-2:][::-1], edits[:-2][::-1]] if is_split else [edits]
    history = next(read_histories([file(f"{at}.xml", part) for at, part in enumerate(parts)]))
    assert history.wiki_hosts == {"good.example": "2020-07-22T00:00:00Z", "later.example": "2020-07-23T00:00:00Z"}
