"""The page of a whole wiki. Its size does not depend on the wiki's."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from harris.analysis.columns import Row
from harris.files import write_atomically
from harris.provenance import Provenance
from harris.records.clock import now
from harris.report.findings import BLIND_SPOTS, ReviewCommand
from harris.report.templating import render_template
from harris.report.wiki.totals import LASTED, PageName, WikiTotals, name_of
from harris.text.plaintext import counted, duration

_FAILURES_LISTED, _FINDINGS_IN_TERMINAL = 200, 5


def write_wiki_page(totals: WikiTotals, out: Path, folders: Mapping[PageName, str], failures: Sequence[str]) -> None:
    """Write a scan's index.html. `folders` says where the pages that have a full report are."""
    review, has_several_wikis = ReviewCommand.for_scan(out), len(totals.pages_by_wiki) > 1

    def linked(rows: Sequence[Row]) -> list[Row]:
        return [row | {"folder": folders.get(name_of(row))} for row in rows]

    def with_commands(findings: Sequence[Row]) -> list[Row]:
        return [
            row | {"command": review.line("--fine", row["rev_id"], *("--wiki", row["wiki"]) * has_several_wikis)}
            for row in linked(findings)
        ]

    page = render_template(
        "wiki/templates/page.html",
        wikis=list(totals.pages_by_wiki),
        counts=totals.counts,
        span=totals.span,
        found=totals.findings,
        likely=with_commands(totals.likely),
        possible=with_commands(totals.possible),
        review_all=review.line(),
        lead=_overview(totals),
        months=_months(totals),
        lasted=_lasted(totals),
        damaged=[row for row in linked(totals.damaged) if row["findings"] or row["folder"]],
        failures=failures[:_FAILURES_LISTED],
        failure_count=len(failures),
        written_at=now(),
        provenance=Provenance.read(out),
    )
    write_atomically(out / "index.html", page)


def summary_lines(totals: WikiTotals) -> list[str]:
    """Sum up a scan for the terminal: what it read, what it found, and the likeliest damage that still stands."""
    counts = totals.counts
    if not counts["pages"]:
        return []
    lines = [f"{counted(counts['pages'], 'page')}, {counted(counts['revisions'], 'revision')}.", *_overview(totals)]
    if totals.likely:
        lines.append(f"Likely damage still stands on {counted(counts['live'], 'page')}:")
    elif counts["without_tree"] < counts["revisions"]:
        lines.append(BLIND_SPOTS)
    shown = totals.likely[:_FINDINGS_IN_TERMINAL]
    lines += ["  {title}, since {timestamp:%Y-%m-%d}: {what}".format_map(row) for row in shown]
    return lines + [f"  … and {totals.findings.likely - len(shown):,} more."] * (totals.findings.likely > len(shown))


def _overview(totals: WikiTotals) -> list[str]:
    counts = totals.counts
    if counts["without_tree"] == counts["revisions"]:
        reverted = f"Their checksums show {counted(counts['reverted'], 'reverted edit')}."
        return [f"No revision has a text that could be read, so none could be judged. {reverted}"]
    lines = ["No damage was found."]
    if totals.findings.total:
        lines = [
            f"Damage was found on {counted(counts['damaged'], 'page')} at some time: {totals.findings.describe()}."
        ]
    if totals.median_seconds is not None:
        lines[0] += f" Half of the repairs came within {duration(totals.median_seconds)}."
    if counts["without_tree"]:
        lines.append(f"{counted(counts['without_tree'], 'revision')} had no text that could be read.")
    if counts["incomplete"]:
        lines.append(f"The history of {counted(counts['incomplete'], 'page')} is incomplete.")
    return lines


def _months(totals: WikiTotals) -> dict[str, Any] | None:
    """Lay out the monthly chart as stacked bars, in percentages of the plot."""
    if not totals.by_month or not totals.span:
        return None
    first, last = (np.datetime64(month, "M") for month in totals.span)
    months = np.datetime_as_string(np.arange(first, last + np.timedelta64(1, "M"))).tolist()
    tallest = max(map(sum, totals.by_month.values()))
    step = next(step for power in range(12) for digit in (1, 2, 5) if 5 * (step := digit * 10**power) >= tallest)
    top, width = step * math.ceil(tallest / step), 100 / len(months)
    ticks = [(month[:4], at * width) for at, month in enumerate(months) if month.endswith("-01")]
    if len(ticks) < 2:
        ticks = [(month, (at + 0.5) * width) for at, month in enumerate(months)]
    return {
        "bars": [
            (month, at * width, *totals.by_month[month]) for at, month in enumerate(months) if month in totals.by_month
        ],
        "worst": max(totals.by_month, key=lambda month: sum(totals.by_month[month])),
        "tallest": tallest,
        "width": width,
        "unit": 100 / top,
        "x_ticks": ticks[:: math.ceil(len(ticks) / 6)],
        "y_ticks": [(f"{value:,}", 100 - 100 * value / top) for value in range(0, top + 1, step)],
    }


def _lasted(totals: WikiTotals) -> list[tuple[str, int, bool]]:
    """Each bar's label and count, and whether it is of findings that were repaired."""
    limits = list(LASTED)
    labels = [f"under {limits[0]}", *(f"{low} to {high}" for low, high in pairwise(limits)), f"over {limits[-1]}"]
    repaired = [(label, count, True) for label, count in zip(labels, totals.lasted, strict=True)]
    return [*repaired, ("still standing", totals.findings.likely + totals.findings.possible, False)]
