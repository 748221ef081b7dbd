"""The front page: what stands, the monitors' health, a wiki's figures and the articles. The same page is written into
a reports folder or a scan's, and served. Its table's columns are in templates/columns.html.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from harris.files import write_atomically
from harris.provenance import Provenance
from harris.records.clock import now
from harris.records.overview import MonitorOverview
from harris.records.queue import QueueCounts, QueueEntry
from harris.report import palette
from harris.report.alert_messages import FEED
from harris.report.findings import FindingCounts, ReviewCommand
from harris.report.polylines import fraction_of, polyline
from harris.report.scan_figures import ScanFigures
from harris.report.summary import ArticleSummary
from harris.report.templating import render_template
from harris.report.trends.saved import read_trends
from harris.report.wording import RENDERER_NAMES

LISTED_FINDINGS = 100  # of each confidence
_ARTICLES_OF_A_WIKI = 100
_OVERLAID, _SHOWN_AT_FIRST = 50, 7
_RECENT_ALERTS = 20
_SPARKLINE_POINTS = 50
_LIST_OF_MARK = {None: "waiting", "damage": "to-repair", "fine": "dismissed"}  # in the server's queue
_DASHES = ["none", "7 3", "2 3", "9 3 2 3"]


class QueueOverview(NamedTuple):
    """What the front page shows of a store's queue."""

    counts: QueueCounts = QueueCounts()
    listed: Sequence[QueueEntry] = ()  # the first likely, possible and dismissed findings
    pages: Mapping[str, int] = {}  # by report folder, the WikiPage of each article whose findings it has
    review: ReviewCommand = ReviewCommand()
    has_several_wikis: bool = False
    scanned_until: Mapping[str, str] = {}  # by wiki, its dump's last edit
    page_count: int = 0
    known_until: str | None = None  # the latest time at which any page was read


def write_index(
    out: Path,
    overview: MonitorOverview,
    summaries: Sequence[ArticleSummary] | None = None,
    queue: QueueOverview | None = None,
) -> Path:
    """Write the front page of a folder, and return its path. With no `summaries`, it reads those in the folder."""
    summaries = ArticleSummary.read_all(out) if summaries is None else summaries
    write_atomically(out / "index.html", render_index(out, overview, summaries, queue or QueueOverview()))
    return out / "index.html"


def render_index(
    out: Path,
    overview: MonitorOverview,
    summaries: Sequence[ArticleSummary],
    queue: QueueOverview,
    *,
    is_served: bool = False,
) -> str:
    """Render the front page. Served, it leads to the queue, and to reports that are made on demand.

    Several stores may write to one folder. The findings of another's articles are taken from their summaries.
    """
    checks, failed = overview.entries, {check.folder for check in overview.entries if check.failure}
    articles = [one for one in summaries if one.folder not in overview.replaced]
    articles = [one for one in articles if one.folder in queue.pages] if is_served or queue.scanned_until else articles
    articles.sort(key=lambda one: _urgency(one, has_failed=one.folder in failed))
    others = [one for one in articles if one.folder not in queue.pages]
    names, reports = _distinct_names(articles), _report_links(articles, queue, is_served=is_served)
    failures: defaultdict[str, list[str]] = defaultdict(list)  # A wiki that is down fails all its articles alike.
    for check in checks:
        if check.failure:
            failures[check.failure].append(check.name)
    dismissed = {(one.folder, rev_id) for one in articles for rev_id in one.dismissed_edits}
    rows = _queued_rows(queue, names, reports, is_served=is_served) + _summarised_rows(others, names, reports)
    rows.sort(key=itemgetter("rank"), reverse=True)
    standing = [FindingCounts(queue.counts.likely, queue.counts.possible), *(one.findings for one in others)]
    commands = {one.review.line() for one in others if one.standing} | (
        {queue.review.line()} if queue.listed else set()
    )
    return render_template(
        "index/templates/page.html",
        is_served=is_served,
        queue=queue,
        figures=ScanFigures.read(out) if queue.scanned_until or not articles else None,
        trends=read_trends(out) if queue.scanned_until else None,
        articles=articles[:_ARTICLES_OF_A_WIKI] if queue.scanned_until else articles,
        counts=FindingCounts(*map(sum, zip(*filter(None, standing), strict=True))),
        rows={
            group: [row for row in rows if row["group"] == group][:LISTED_FINDINGS] for group in FindingCounts._fields
        },
        review_all="; ".join(sorted(commands)),
        sparkline=_sparkline,
        names=names,
        reports=reports,
        renderers=RENDERER_NAMES,
        checks={check.folder: check for check in checks if check.folder},
        failures=failures,
        monitors=overview.monitors,
        alerts=[one for one in overview.alerts if (one.folder, one.rev_id) not in dismissed][:_RECENT_ALERTS],
        overlay=None if queue.scanned_until else _overlay([one for one in articles if one.clean_series][:_OVERLAID]),
        has_feed=(out / FEED).exists(),
        written_at=now(),
        provenance=Provenance.read(out),
    )


def _report_links(articles: Sequence[ArticleSummary], queue: QueueOverview, *, is_served: bool) -> dict[str, str]:
    """By folder, the address of each article's full report, if it has one."""
    if is_served:
        return {folder: f"pages/{page}/index.html" for folder, page in queue.pages.items()}
    return {one.folder: f"{quote(one.folder)}/index.html" for one in articles if one.has_page}


def _queued_rows(
    queue: QueueOverview, names: Mapping[str, list[str]], reports: Mapping[str, str], *, is_served: bool
) -> list[dict[str, Any]]:
    folders, rows = {page: folder for folder, page in queue.pages.items()}, []
    for entry in queue.listed:
        item, folder, is_dismissed = entry.item, folders.get(entry.page, ""), entry.state == "dismissed"
        wiki = ("--wiki", item.site) * queue.has_several_wikis
        link = reports.get(folder) or (folder and f"{quote(folder)}/findings.csv")
        rows.append(
            item._asdict()
            | {
                "group": "dismissed" if is_dismissed else item.confidence,
                "link": f"queue?state={_LIST_OF_MARK[entry.mark]}&finding={entry.id}" if is_served else link,
                "names": names.get(folder, wiki[1:]),
                "command": queue.review.line("--clear" if is_dismissed else "--fine", item.rev_id, *wiki),
                "marks": entry.marks,
            }
        )
    return rows


def _summarised_rows(
    articles: Sequence[ArticleSummary], names: Mapping[str, list[str]], reports: Mapping[str, str]
) -> list[dict[str, Any]]:
    return [
        {
            **finding,
            "title": one.title,
            "group": finding["confidence"],
            "link": reports.get(one.folder, f"{quote(one.folder)}/findings.csv"),
            "names": names[one.folder],
            "command": one.review.line("--fine", finding["rev_id"]),
            "marks": [],
        }
        for one in articles
        for finding in one.standing
    ]


def _urgency(one: ArticleSummary, *, has_failed: bool) -> tuple[int | str, ...]:
    """Sort key: likely standing damage, then possible, then what is not known, then the most often damaged."""
    (likely, possible, total), is_sure = one.damage, one.can_tell and not one.gaps and one.findings is not None
    return -likely, -possible, not has_failed, is_sure, -total, -one.candidates, -one.revisions, one.title


def _distinct_names(summaries: list[ArticleSummary]) -> dict[str, list[str]]:
    """By folder, what tells an article from others of its title: its wiki, and on one wiki its page id."""
    titles, on_wiki = Counter(one.title for one in summaries), Counter((one.site, one.title) for one in summaries)
    names = {}
    for one in summaries:
        page = f"page {one.page_id}" if one.page_id else f"folder {one.folder.rpartition('/')[2]}"
        names[one.folder] = [one.site, page][: (titles[one.title] > 1) + (on_wiki[one.site, one.title] > 1)]
    return names


def _series(summary: ArticleSummary) -> tuple[list[float], list[float]]:
    """The monthly series as years and log λ̂. The last month is held to its end, so that one month is a line."""
    years = [int(month[:4]) + (int(month[5:]) - 1) / 12 for month in summary.clean_series]
    levels = [math.log(value) for value in summary.clean_series.values()]
    return [*years, years[-1] + 1 / 12], [*levels, levels[-1]]


def _sparkline(summary: ArticleSummary) -> str:
    years, levels = _series(summary)
    stride = math.ceil(len(years) / _SPARKLINE_POINTS)
    years, levels = [*years[:-1:stride], years[-1]], [*levels[:-1:stride], levels[-1]]
    return polyline(years, levels, (years[0], years[-1]), (min(levels) - 0.05, max(levels) + 0.05))


def _overlay(summaries: list[ArticleSummary]) -> dict[str, Any] | None:
    if not summaries:
        return None
    series = [_series(summary) for summary in summaries]
    years, levels = (np.concatenate(side) for side in zip(*series, strict=True))
    across, up = (math.floor(years.min()), math.ceil(years.max())), (levels.min() - 0.1, levels.max() + 0.1)
    year_ticks = range(across[0], across[1] + 1, math.ceil((across[1] - across[0]) / 6))
    digits = (1, 2, 5) if up[1] - up[0] > 2 else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    round_values = [digit * 10.0**power for power in range(-3, 3) for digit in digits]
    value_ticks = [value for value in round_values if up[0] <= math.log(value) <= up[1]]
    return {
        "lines": [
            {
                "summary": summary,
                "points": polyline(*one, across, up),
                "colour": palette.SERIES[at % len(palette.SERIES)].replace(palette.INK, "currentColor"),
                "dashes": _DASHES[at % len(_DASHES)],
                "shown": at < _SHOWN_AT_FIRST,
            }
            for at, (summary, one) in enumerate(zip(summaries, series, strict=True))
        ],
        "x_ticks": [(year, 100 * float(fraction_of(year, across))) for year in year_ticks],
        "y_ticks": [(f"{value:g}", 100 - 100 * float(fraction_of(math.log(value), up))) for value in value_ticks],
        "mixed_renderers": len({summary.renderer == "local" for summary in summaries}) > 1,
    }
