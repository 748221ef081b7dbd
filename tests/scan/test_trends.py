"""A scan's time series and campaigns, through marks and dates, and comparisons of what scans and the store hold."""

import shutil
from datetime import datetime, timedelta

import pandas as pd
import pytest

from harris import dataset
from harris.pipeline.series import scan_rows, wiki_monthly
from harris.report.trends.saved import read_trends
from tests.scan.support import scan
from tests.support.command import read_csv
from tests.support.histories import article, export, page, revision, saved
from tests.support.plain_monthly import assert_wiki_monthly_is_plain

VANDAL, SPREE_DAY = "203.0.113.9", 400


def wiki(language, repair_minutes, *, spree):
    """Six pages are each blanked three times in two years. In the spree, one address blanks them all for three days."""
    pages = []
    for number in range(6):
        text = article(8 + number)
        edits = [(number * 9, text, "Ann")]
        blankings = [
            (100 + 200 * turn + 30 * number, f"192.0.2.{turn * 9 + number}", repair_minutes) for turn in range(3)
        ]
        for day, user, minutes in sorted(blankings + [(SPREE_DAY - 20 + number / 99, VANDAL, 4320)] * spree):
            text += f" Day {day:.0f}."
            edits += [(day - 1, text, "LinkBot"), (day, "", user), (day + minutes / 1440, text, "Bob")]
        revisions = [
            revision(
                100 * number + at, text, user=user, at=f"{datetime(2020, 1, 1) + timedelta(day):%Y-%m-%dT%H:%M:%SZ}"
            )
            for at, (day, text, user) in enumerate(edits, 1)
        ]
        pages.append(page(f"Page {number}", revisions, page_id=number + 1))
    return export(*pages, site=f"<base>https://{language}.wikipedia.org/wiki/Main_Page</base>")


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    """A scan of two wikis that share their titles and revision ids."""
    folder = tmp_path_factory.mktemp("two")
    dumps = saved(folder, wiki("sm", 30, spree=True), "sm.xml"), saved(folder, wiki("ks", 600, spree=False), "ks.xml")
    assert not scan(folder / "both", *dumps).failures
    return folder / "both"


@pytest.fixture
def both(scanned, tmp_path):
    return shutil.copytree(scanned, tmp_path / "both")


def test_wiki_monthly_is_the_plain_computation_however_the_rows_are_cut(scanned, monkeypatch):
    found = assert_wiki_monthly_is_plain(scanned)
    assert found.groupby("wiki")[["edits_by_people", "findings"]].sum().to_numpy().tolist() == [[42, 18], [54, 24]]
    monkeypatch.setattr(scan_rows, "_BATCH_ROWS", 7)
    monkeypatch.setattr(wiki_monthly, "_EDITORS_IN_MEMORY", 5)
    again = wiki_monthly.as_arrow(wiki_monthly.wiki_monthly(scanned)).to_pandas()
    pd.testing.assert_frame_equal(again, found, check_exact=True)


def test_each_wiki_has_its_own_answers_and_the_spree_is_named_and_decides_nothing(scanned):
    findings = pd.read_parquet(scanned / "findings")
    assert findings.campaign.notna().equals(findings.user == VANDAL)
    kashmiri, samoan = read_trends(scanned)
    assert [(one.user, one.findings, one.half_repaired_within) for one in samoan.campaigns] == [(VANDAL, 6, "3 days")]
    assert set(findings.campaign.dropna()) == {samoan.campaigns[0].id} and not kashmiri.campaigns
    assert [one.answers[1].verdict for one in (samoan, kashmiri)] == ["Half within 30 minutes", "Half within 10 hours"]
    assert "19 times: 44 (" in samoan.answers[0].detail  # in 43 edits, the spree being one
    assert "18 times: 43 (" in kashmiri.answers[0].detail
    page_text = (scanned / "index.html").read_text()
    assert VANDAL in page_text
    for name in ("structure", "repair_time"):
        for suffix in ("png", "svg", "csv"):
            assert f'href="{(path := f"{samoan.folder}/{name}.{suffix}")}"' in page_text and (scanned / path).exists()


def test_the_counts_follow_marks_and_dates_limit_only_the_page(harris, both):
    def sums():
        assert_wiki_monthly_is_plain(both)
        return [pd.read_parquet(both / name).findings.sum() for name in ("monthly", "wiki_monthly")]

    [campaign] = read_trends(both)[1].campaigns
    harris("review", "--scan", both, "--wiki", "sm", "--fine", campaign.id)
    assert sums() == [41, 41]
    assert read_trends(both)[1].campaigns[0][:1] + read_trends(both)[1].campaigns[0][4:6] == (campaign.id, 5, 5)
    assert pd.read_parquet(both / "findings").campaign.count() == 6

    assert "Too few to say" in harris("report", "--scan", both, "--since", "2020-05-15", "--until", "2020-08").out
    assert "since 2020-05-15 until 2020-08-31" in (both / "index.html").read_text()
    months = pd.read_csv(both / "trends" / "sm.wikipedia.org" / "wiki_monthly.csv", index_col="month")
    assert months.findings.to_dict() == {"2020-05": 0, "2020-06": 1, "2020-07": 1, "2020-08": 1}
    assert set(months.pages) == {6} and sums() == [41, 41]


def test_wikis_are_compared_with_their_own_figures(harris, both):
    said = harris("compare", both, "--wiki", "sm", "--wiki", "ks", "--label", "Samoan", "--label", "_K$a$<b>").out
    assert "Repairs are slower" in said and "damage does not clearly differ" in said
    out = harris.folder / "reports" / "compare"
    table = pd.read_csv(out / "comparison.csv", index_col="subject")
    assert table[["findings", "bursts", "repair_seconds"]].T.to_dict("list") == {
        "Samoan": [24, 19, 1800],
        "_K$a$<b>": [18, 18, 36000],
    }
    assert "_K$a$&lt;b&gt;" in (out / "comparison.svg").read_text() and "$<b>" not in (out / "index.html").read_text()
    assert {row["subject"] for row in read_csv(out / "repair_time.csv")} == set(table.index)


def test_an_articles_periods_are_the_same_from_the_store_and_from_the_scan(harris, scanned):
    dataset.analyze(export=scanned.with_name("sm.xml"), out="reports", top=0, cores=1, progress=False)
    assert [bool(row["campaign"]) for row in harris.table("findings", "Page 3")].count(True) == 1
    harris("compare", "Page 3", "--split", "2021-02", "--out", "stored")
    harris("compare", "Page 3", "--scan", scanned, "--wiki", "sm", "--split", "2021-02", "--out", "scanned")
    rows = read_csv(harris.folder / "stored" / "comparison.csv")
    assert rows == read_csv(harris.folder / "scanned" / "comparison.csv")
    assert [(row["subject"], row["findings"]) for row in rows] == [
        ("Page 3, before 2021-02", "3"),
        ("Page 3, since 2021-02", "1"),
    ]

    queued = harris("review").out
    harris("report", "Page 3", "--since", "2021", "--cores", "1")
    assert sum(int(row["findings"]) for row in harris.table("monthly", "Page 3")) == 3
    assert harris("review").out == queued


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("both --wiki sm", "--split DATE"),
        ("both --label One", "--label 2 times"),
        ("both --wiki fr", "It has: ks.wikipedia.org, sm.wikipedia.org"),
        ("both --period 2020 --period 1999..2001", "runs from 2020-01"),
        ("both --period 2021..2020", "Swap"),
        ("both --split 2019 --since 2020", "between --since and --until"),
        ("both --out both", "another folder"),
        ("both bth", "Check the path"),
    ],
)
def test_a_comparison_that_cannot_be_made_says_what_to_do(harris, both, arguments, remedy):
    assert remedy in harris("compare", *arguments.split(), status=2).err
