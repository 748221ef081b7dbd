import gzip
import re
import uuid

import duckdb
import fsspec
import lxml.html
import pandas as pd
import pytest

from harris.analysis.article import SCHEMAS, analyse
from harris.analysis.columns import as_frame
from harris.pipeline.progress import ProgressCount
from harris.pipeline.stored import load_model
from harris.scan.worker import histories
from harris.scan.worker import pages as page_work
from tests.exports.support import stated_revision
from tests.exports.test_cases import CASES
from tests.scan.support import REVISIONS, SMALL_BATCHES, assert_same, datasets, pages, scan, watching
from tests.support.histories import export, load, page, saved

TITLES = list(REVISIONS)


def test_the_values_are_analyzes(tmp_path, whole, no_figures):
    scan(tmp_path, whole, settings=SMALL_BATCHES._replace(features=True))
    found = datasets(tmp_path)
    for title, history in load(tmp_path, whole)[0].items():
        article = analyse(history, load_model(None))
        for name, schema in SCHEMAS.items():
            table = article.tables[name] | (article.features if name == "revisions" else {})
            schema = {**schema, **dict.fromkeys(article.features if name == "revisions" else [], "float64")}
            schema.pop("campaign", None)  # It takes more than one page to see one.
            rows = found[name][found[name].title == title].drop(
                columns=["wiki", "page_id", "title", "rank", "campaign"], errors="ignore"
            )
            pd.testing.assert_frame_equal(rows.reset_index(drop=True), as_frame(table, schema), check_exact=True)
    assert all(len(frame) for frame in found.values())


def test_duckdb_opens_the_datasets_and_the_pages_sum_them_up(whole, expected):
    out = whole.parent / "out"
    counted = duckdb.sql(f"""
        SELECT title, revisions, epoch(last_edit), incidents, suspicious_missing,
            (SELECT [count(*), epoch(max(timestamp))] FROM '{out}/revisions/*.parquet' r WHERE r.page_id = p.page_id),
            (SELECT count(DISTINCT incident) FROM '{out}/candidates/*.parquet' c
                WHERE c.page_id = p.page_id AND NOT own_work)
        FROM '{out}/pages/*.parquet' p""").fetchall()
    assert {row[0]: row[1] for row in counted} == {title: len(revisions) for title, revisions in REVISIONS.items()}
    assert all([*row[1:3]] == row[5] and row[3] == row[6] for row in counted)
    assert [row[0] for row in counted if row[4]] == ["=Lost <b>"]


SPLITS = {
    "a page goes on in the next two files": [
        pages(*TITLES[:5]) + pages(TITLES[5], part=slice(8)),
        pages(TITLES[5], part=slice(8, 16)),
        pages(TITLES[5], part=slice(16, None)) + pages(*TITLES[6:]),
    ],
    "every page is in two files, which overlap": [pages(part=slice(3, None)), pages(part=slice(4))[::-1]],
    "a page comes back in the same file": [pages(part=slice(2)) + pages(part=slice(2, None))],
    "one copy has no id": [pages(part=slice(9)), [page(TITLES[3], REVISIONS[TITLES[3]], page_id=0)], pages()],
}


@pytest.mark.parametrize("split", SPLITS)
def test_a_page_in_several_places_is_one_history(tmp_path, expected, split, no_figures):
    paths = [saved(tmp_path, export(*part), f"{number}.xml") for number, part in enumerate(SPLITS[split])]
    assert not scan(tmp_path / "out", *paths).failures
    assert_same(tmp_path / "out", expected)


def test_rows_follow_the_files_that_are_given(tmp_path, expected, no_figures):
    early, late = (
        saved(tmp_path, export(*pages(part=part)), f"{part.stop}.xml") for part in (slice(4), slice(4, None))
    )
    scan(tmp_path / "out", early)
    scan(tmp_path / "out", early, late)
    assert_same(tmp_path / "out", expected)
    late.rename(tmp_path / "moved")
    assert "results are kept" in scan(tmp_path / "out", early, late).failures[0]
    assert_same(tmp_path / "out", expected)
    scan(tmp_path / "out", early)
    assert datasets(tmp_path / "out")["pages"].revisions.tolist() == [4] * len(TITLES)


def test_a_url_is_read_and_progress_shows_bytes_and_pages(tmp_path, expected, no_figures):
    root, events = f"memory://{uuid.uuid4()}", []
    for name, part in {"a.xml.gz": export(*pages()[:7]), "b.xml.gz": export(*pages()[7:]), "notes.gz": "x"}.items():
        with fsspec.open(f"{root}/{name}", "wb") as file:
            file.write(gzip.compress(part.encode()))
    assert not scan(tmp_path, f"{root}/*.gz", on_event=events.append).failures
    assert_same(tmp_path, expected)
    last = [event for event in events if isinstance(event, ProgressCount) and event.label == "Scanning"][-2]
    assert last.done == last.total and re.fullmatch(r"(.+) of \1 kB, 14 pages", last.amount)


def test_a_page_too_large_for_memory_gives_the_same(tmp_path, whole, expected, monkeypatch, no_figures):
    monkeypatch.setattr(histories, "MOST_TEXT_BYTES_IN_MEMORY", 3000)
    monkeypatch.setattr(histories, "_BUNDLE_BYTES", 2000)
    scan(tmp_path, whole)
    assert_same(tmp_path, expected)


def test_a_bad_page_or_file_stops_nothing_else(tmp_path, whole, monkeypatch):
    monkeypatch.setattr(page_work, "analyse_together", watching(lambda one: 1 / (one.page.title != "Page 2")))
    bad = [tmp_path / "absent.xml", saved(tmp_path, "<html/>"), CASES / "resumed-unclosed-other-page.xml"]
    for _ in ("the first run", "and one that has nothing left to do"):
        failures = "\n".join(scan(tmp_path / "out", *bad, whole).failures)
        for cause in ("cannot read", "not a MediaWiki export", "line 41, in “Alpha”", "“Page 2” could not be analysed"):
            assert failures.count(cause) == 1 and cause in (tmp_path / "out" / "index.html").read_text()
    found = datasets(tmp_path / "out")["pages"]
    assert set(found.title) == {*TITLES, "Alpha", "Beta", "Gamma"} - {"Page 2"}
    assert found.title[found.incomplete.notna()].tolist() == ["Alpha"]


def test_a_file_means_what_it_does_to_analyze(tmp_path):
    scan(tmp_path, CASES / "localhost-a.xml", CASES / "localhost-b.xml", CASES / "redirect-vandal-last.xml")
    found = datasets(tmp_path)["pages"]
    assert found.wiki.nunique() == 3 and {"Apples", "Boats", "Alpha"} <= set(found.title)
    summary = " ".join(scan(out := tmp_path / "stub", CASES / "stub-history.xml").summary)
    assert "pages-meta-history" in summary and "none could be judged" in summary and "No incident" not in summary
    [failure] = scan(out, CASES / "stub-history.xml", settings=SMALL_BATCHES._replace(namespaces=(4,))).failures
    assert "1 in namespace 0" in failure and all(frame.empty for frame in datasets(out).values())


@pytest.mark.parametrize(("earlier_error", "status"), [("", "missing"), ("!", "ok")])
def test_a_text_that_is_not_as_stated_is_judged_by_the_pages_before(tmp_path, earlier_error, status, no_figures):
    earlier = [
        stated_revision(n, f"{n}{earlier_error}", written=str(n), checksum=bool(earlier_error)) for n in (1, 2, 3)
    ]
    doubtful = stated_revision(4, "whole", written="who", checksum=bool(earlier_error))
    path = saved(tmp_path, export(page("Earlier", earlier), page("Later", [doubtful], page_id=2)))
    scan(tmp_path / "out", path)
    assert datasets(tmp_path / "out")["revisions"].status.tolist() == ["ok"] * 3 + [status]
    assert load(tmp_path, path)[0]["Later"].statuses == [status]


def test_the_wikis_page_and_the_top_report(tmp_path, whole, expected):
    scan(tmp_path, whole, top=1)
    index, findings = lxml.html.parse(tmp_path / "index.html"), expected["findings"]
    figures = dict(zip(index.xpath("//dl//dt/text()"), index.xpath("//dl//dd/text()"), strict=False))
    assert (figures["Pages"], figures["Findings"]) == (f"{len(expected['pages']):,}", f"{len(findings):,}")
    assert len(index.xpath("//table[@id='likely']/tbody/tr")) == expected["pages"].live.sum()

    [link] = index.xpath("//table[@id='articles']//td[1]/a")
    likely = findings.title[(findings.state == "standing") & (findings.confidence == "likely")].value_counts()
    assert likely[link.text_content()] == likely.max()
    assert likely.to_dict() == expected["pages"].query("live > 0").set_index("title").live.to_dict()
    assert link.text_content() in lxml.html.parse(tmp_path / link.get("href")).findtext(".//title")
    scan(tmp_path, whole, top=0)
    assert not (tmp_path / link.get("href")).exists()
