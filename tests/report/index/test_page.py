"""The index, and the terminal's summary."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from harris.analysis.article import analyse
from harris.pipeline.progress import Progress
from harris.pipeline.publish import announce, write_folder
from harris.pipeline.stored import load_model
from harris.records.overview import AlertNotice, EntryStatus, MonitorOverview, MonitorStatus
from harris.report.findings import FindingCounts
from harris.report.index.page import write_index
from harris.report.summary import ArticleSummary
from tests.support.histories import article, history_of, revision, steady

HOSTILE = "</script><img src=x onerror=alert(1)>"
LOST = " ".join(f"See this thing {n} and this part." for n in range(9))
# As the first release wrote it, and what the second added.
RELEASED = {
    **{"title": "Old", "site": "en.wikipedia.org", "folder": "en/Old", "renderer": "wiki", "changes": 1},
    **{"listed_at": "2020-01-01T00:00:00Z", "revisions": 9, "candidates": 2, "reverted": 2, "open_candidates": 0},
    **{"spike_months": [], "gaps": [], "clean_series": {"2020-01": 0.2, "2020-02": 0.1}, "has_page": True},
}
SECOND_RELEASE = {"incidents": 1, "live": ["blanked"], "missing": 0, "largest_missing": [], "can_tell": True}


def summary(out, title, site="en.wikipedia.org", ranks=(), **fields):
    """A finding stands for each rank: a likely one from 0.5 up."""
    folder, confidences = (
        f"{site}/{title}-{fields.get('page_id')}",
        ["likely" if rank >= 0.5 else "possible" for rank in ranks],
    )
    standing = [
        {"rev_id": 7, "timestamp": "2020-01-01T00:00:00", "what": f"Added “{HOSTILE} {rank}”", "text": None}
        | {"confidence": confidence, "rank": rank, "reason": "chatter", "diff_url": None}
        for rank, confidence in zip(ranks, confidences, strict=True)
    ]
    counts = FindingCounts(confidences.count("likely"), confidences.count("possible"))
    known = {name: value for name, value in RELEASED.items() if name != "open_candidates"}
    known |= {"title": title, "site": site, "folder": folder, "findings": counts, "standing": standing}
    ArticleSummary(**known | fields).write(out / folder)
    return folder


def tables_of(folder, revisions):
    folder.mkdir(exist_ok=True)
    return write_folder(analyse(history_of(folder, revisions), load_model(None)), folder, full=False)


def terminal_lines(summaries, out):
    lines = []
    announce(summaries, out, out / "index.html", Progress(lambda message: lines.append(message.text)))
    return lines


def test_what_needs_attention_comes_first_and_namesakes_are_told_apart(opened, tmp_path):
    summary(tmp_path, "Busy", candidates=99)
    summary(tmp_path, "Rocket", page_id=1, ranks=[0.9, 0.3])
    summary(tmp_path, "Rocket", page_id=2)
    summary(
        tmp_path, "Rocket", "simple.wikipedia.org", ranks=[0.7, 0.6], review_options=["--store", "/my stores/a.sqlite"]
    )
    with opened(write_index(tmp_path, MonitorOverview())) as tab:
        states = ["2 likely findings", "1 likely finding1 possible finding", "nothing found", "nothing found"]
        expect(tab.locator("td.state")).to_have_text(states)
        expect(tab.locator("#likely .quoted")).to_have_text([f"{HOSTILE} {rank}" for rank in (0.9, 0.7, 0.6)])
        expect(tab.locator("#likely code").last).to_have_text("harris review --fine 7 --store '/my stores/a.sqlite'")
        expect(tab.locator("#possible .quoted")).to_be_hidden()
        expect(tab.locator(".legend label")).to_have_text(
            [
                "Rocket (simple.wikipedia.org)",
                "Rocket (en.wikipedia.org, page 1)",
                "Busy",
                "Rocket (en.wikipedia.org, page 2)",
            ]
        )
        expect(tab.locator("main")).not_to_contain_text("check", ignore_case=True)
        tab.get_by_role("checkbox").first.uncheck()
        expect(tab.locator(".overlay polyline:not([hidden])")).to_have_count(3)


def test_the_index_says_by_itself_that_the_monitor_has_gone_quiet(opened, tmp_path):
    watched, deleted = (
        summary(tmp_path, "Watched", page_id=2, dismissed_edits=[9]),
        summary(tmp_path, "Watched", page_id=1),
    )
    summary(tmp_path, "Unwatched", revisions=1)
    checked = "2100-01-01T12:00:00Z"
    alert = dict.fromkeys(AlertNotice._fields) | {
        "title": HOSTILE,
        "reason": HOSTILE,
        "folder": watched,
        "raised_at": checked,
    }
    overview = MonitorOverview(
        monitors=(MonitorStatus("list.txt", checked, checked, 1800, "2100-01-01T13:30:00Z"),),
        entries=(EntryStatus("Watched", watched, checked, None),),
        alerts=(
            AlertNotice(**alert | {"live": True}),
            AlertNotice(**alert | {"live": False}),
            AlertNotice(**alert | {"rev_id": 9}),
        ),
        replaced=frozenset([deleted]),
    )
    with opened(write_index(tmp_path, overview), at="2100-01-01T13:00:00Z") as tab:
        expect(tab.locator(".monitor")).to_have_text(
            "list.txt: last good check 2100-01-01 12:00 UTC, every 30 minutes."
        )
        expect(tab.locator("td[data-label='Last check']")).to_have_text(["2100-01-01 12:00", ""])
        expect(tab.locator("#alerts li")).to_contain_text([f"{HOSTILE}: {HOSTILE}", "undone"])
        expect(tab.locator("#alerts li")).to_have_count(2)
        expect(tab.get_by_role("alert")).to_be_hidden()
        tab.clock.fast_forward("31:00")
        expect(tab.get_by_role("alert")).to_contain_text("No good check since 2100-01-01 12:00 UTC")


def test_a_watched_wiki_with_no_finding_is_not_called_clean(tmp_path):
    status = MonitorStatus("wiki.test", "2100-01-01T12:00:00Z", None, None, None)
    index = write_index(tmp_path, MonitorOverview(monitors=(status,))).read_text()
    assert "only the edits that the monitor has checked. Harris cannot see" in index and "<table" not in index


@pytest.mark.parametrize("saved", [RELEASED, RELEASED | SECOND_RELEASE])
def test_a_folder_from_a_release_is_listed_and_counts_as_out_of_date(tmp_path, saved):
    page = replace(history_of(tmp_path, steady(2)).page, folder="en/Old", changes=1)
    (tmp_path / "en/Old").mkdir(parents=True)
    (tmp_path / "en/Old/.summary.json").write_text(json.dumps(saved))
    index = write_index(tmp_path, MonitorOverview()).read_text()
    assert 'href="en/Old/index.html"' in index and "nothing found" not in index
    assert not ArticleSummary.is_current(tmp_path, page)
    replace(ArticleSummary.read(tmp_path / "en/Old"), findings=FindingCounts()).write(tmp_path / "en/Old")
    assert ArticleSummary.is_current(tmp_path, page)


def test_the_terminal_leads_with_the_lost_text(tmp_path):
    whole = [revision(n, f"{text}\n== Habits ==\n{LOST}", user=f"E{n % 2}") for n, text in enumerate(steady(20), 1)]
    damaged = tables_of(tmp_path / "a", [*whole, revision(21, article(note="Note 19."), user="192.0.2.1"), article()])
    first, *rest = terminal_lines([tables_of(tmp_path / "b", steady(3)), damaged], tmp_path / "a")
    assert first.startswith("Thing: 1 likely finding still standing; 22 revisions")
    assert rest[0].startswith("  likely, since 2020-01-22: ") and "“Habits”" in rest[0]
    assert [line.strip() for line in rest[1:4]] == ["== Habits ==", LOST, "Not damage? harris review --fine 21"]
    assert f"== Habits ==\n{LOST}" in (tmp_path / rest[4].split(": ")[1]).read_text()
    assert rest[6].startswith("Thing: nothing found; 3 revisions") and "cannot see a false fact" in rest[-2]


@pytest.mark.parametrize("xml", ['<text bytes="900" id="1"/>', '<text deleted="deleted"/>'])
def test_a_page_with_no_text_is_not_called_clean(tmp_path, xml):
    stub = tables_of(tmp_path, [revision(n, "", xml=xml) for n in (1, 2, 3)])
    assert terminal_lines([stub], tmp_path)[0].endswith("none with a text that could be read, so nothing was judged.")
    index = write_index(tmp_path, MonitorOverview()).read_text()
    assert "not known: no text" in index and "nothing found" not in index


def test_a_report_is_written_without_the_heaviest_libraries(tmp_path):
    program = f"""
import sys
from pathlib import Path
from harris.analysis.article import analyse
from harris.pipeline import publish, stored
from harris.records.overview import MonitorOverview
from tests.support.histories import history_of, steady
out = Path({str(tmp_path)!r})
publish.write_folder(analyse(history_of(out, [*steady(9), "", *steady(9)]), stored.load_model(None)), out, full=True)
publish.write_index(out, MonitorOverview())
print(sorted({{"pandas", "pyarrow", "scipy"}} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
