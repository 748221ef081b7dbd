"""The index of all the articles in a reports folder. Its table's columns are in templates/columns.html."""

import math
from collections import Counter, defaultdict
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from harris.files import write_atomically
from harris.records.clock import now
from harris.records.overview import MonitorOverview
from harris.report import palette
from harris.report.alert_messages import FEED
from harris.report.findings import FindingCounts
from harris.report.polylines import fraction_of, polyline
from harris.report.summary import ArticleSummary
from harris.report.templating import render_template
from harris.report.wording import RENDERER_NAMES

_OVERLAID, _SHOWN_AT_FIRST = 50, 7
_RECENT_ALERTS, _LISTED_FINDINGS = 20, 200
_SPARKLINE_POINTS = 50
_DASHES = ["none", "7 3", "2 3", "9 3 2 3"]


def write_index(out: Path, overview: MonitorOverview) -> Path:
    """Write the index of a reports folder from its articles' summaries, and return its path."""
    checks = overview.entries
    summaries = [summary for summary in ArticleSummary.read_all(out) if summary.folder not in overview.replaced]
    failed = {check.folder for check in checks if check.failure}
    summaries.sort(key=lambda one: _urgency(one, has_failed=one.folder in failed))
    names = _distinct_names(summaries)
    failures: defaultdict[str, list[str]] = defaultdict(list)  # A wiki that is down fails all its articles alike.
    for check in checks:
        if check.failure:
            failures[check.failure].append(check.name)
    dismissed = {(one.folder, rev_id) for one in summaries for rev_id in one.dismissed_edits}
    page = render_template(
        "index/templates/page.html",
        articles=summaries,
        counts=FindingCounts(*map(sum, zip(*(one.findings for one in summaries if one.findings), strict=True))),
        likely=_likeliest(summaries, "likely"),
        possible=_likeliest(summaries, "possible"),
        review_all="; ".join(sorted({one.review.line() for one in summaries if one.standing})),
        sparkline=_sparkline,
        names=names,
        renderers=RENDERER_NAMES,
        checks={check.folder: check for check in checks if check.folder},
        failures=failures,
        monitors=overview.monitors,
        alerts=[one for one in overview.alerts if (one.folder, one.rev_id) not in dismissed][:_RECENT_ALERTS],
        reported={one.folder for one in summaries if one.has_page},
        overlay=_overlay([summary for summary in summaries if summary.clean_series][:_OVERLAID]),
        has_feed=(out / FEED).exists(),
        written_at=now(),
    )
    write_atomically(out / "index.html", page)
    return out / "index.html"


def _urgency(one: ArticleSummary, *, has_failed: bool) -> tuple[int | str, ...]:
    """Sort key: likely standing damage, then possible, then what is not known, then the most often damaged."""
    (likely, possible, total), is_sure = one.damage, one.can_tell and not one.gaps and one.findings is not None
    return -likely, -possible, not has_failed, is_sure, -total, -one.candidates, -one.revisions, one.title


def _likeliest(summaries: list[ArticleSummary], confidence: str) -> list[dict[str, Any]]:
    """The articles' standing findings of one confidence, the likeliest first, each with its `article`."""
    rows = [
        {**finding, "article": summary, "command": summary.review.line("--fine", finding["rev_id"])}
        for summary in summaries
        for finding in summary.standing
        if finding["confidence"] == confidence
    ]
    return sorted(rows, key=itemgetter("rank"), reverse=True)[:_LISTED_FINDINGS]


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
                "colour": palette.SERIES[at % len(palette.SERIES)],
                "dashes": _DASHES[at % len(_DASHES)],
                "shown": at < _SHOWN_AT_FIRST,
            }
            for at, (summary, one) in enumerate(zip(summaries, series, strict=True))
        ],
        "x_ticks": [(year, 100 * float(fraction_of(year, across))) for year in year_ticks],
        "y_ticks": [(f"{value:g}", 100 - 100 * float(fraction_of(math.log(value), up))) for value in value_ticks],
        "mixed_renderers": len({summary.renderer == "local" for summary in summaries}) > 1,
    }
