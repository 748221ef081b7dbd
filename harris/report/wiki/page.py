"""The page of a whole wiki. Its size does not depend on the wiki's."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from harris.files import write_atomically
from harris.records.clock import now
from harris.report.templating import render_template
from harris.report.wiki.totals import LASTED, PageName, WikiTotals, name_of
from harris.text.plaintext import counted, duration

_FAILURES_LISTED = 200


def write_wiki_page(totals: WikiTotals, out: Path, folders: Mapping[PageName, str], failures: Sequence[str]) -> None:
    """Write a scan's index.html. `folders` says where the pages that have a full report are."""

    def linked(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        return [row | {"folder": folders.get(name_of(row))} for row in rows]

    page = render_template(
        "wiki/templates/page.html",
        wikis=list(totals.pages_by_wiki),
        counts=totals.counts,
        span=totals.span,
        lead=summary_lines(totals)[1:],
        months=_months(totals),
        lasted=_lasted(totals),
        damaged=[row for row in linked(totals.damaged) if row["incidents"] or row["folder"]],
        missing=linked(totals.missing),
        failures=failures[:_FAILURES_LISTED],
        failure_count=len(failures),
        written_at=now(),
    )
    write_atomically(out / "index.html", page)


def summary_lines(totals: WikiTotals) -> list[str]:
    """Sum up a scan in a few sentences, for the terminal and the top of its page."""
    counts = totals.counts
    if not counts["pages"]:
        return []
    lines = [f"{counted(counts['pages'], 'page')}, {counted(counts['revisions'], 'revision')}."]
    if counts["without_tree"] == counts["revisions"]:
        reverted = f"Their checksums show {counted(counts['reverted'], 'reverted edit')}."
        return [*lines, f"No revision has a text that could be read, so none could be judged. {reverted}"]
    damage = f"{counted(counts['incidents'], 'incident')} on {counted(counts['damaged'], 'page')}"
    damage += f"; {counts['live_incidents']:,} still live at the dump's end."
    if totals.median_seconds is not None:
        damage += f" Of the {sum(totals.lasted):,} that ended, half lasted {duration(totals.median_seconds)} or less."
    lines.append(damage if counts["incidents"] else "No incident was found.")
    if missing := counts["suspicious_missing"]:
        lines.append(f"{missing:,} suspicious {'loss is' if missing == 1 else 'losses are'} still missing.")
    if counts["without_tree"]:
        lines.append(f"{counted(counts['without_tree'], 'revision')} had no text that could be read.")
    if counts["incomplete"]:
        lines.append(f"The history of {counted(counts['incomplete'], 'page')} is incomplete.")
    return lines


def _months(totals: WikiTotals) -> dict[str, Any] | None:
    """Lay out the monthly chart as stacked bars, in percentages of the plot."""
    if not totals.incidents or not totals.span:
        return None
    first, last = (np.datetime64(month, "M") for month in totals.span)
    months = np.datetime_as_string(np.arange(first, last + np.timedelta64(1, "M"))).tolist()
    tallest = max(map(sum, totals.incidents.values()))
    step = next(step for power in range(12) for digit in (1, 2, 5) if 5 * (step := digit * 10**power) >= tallest)
    top, width = step * math.ceil(tallest / step), 100 / len(months)
    ticks = [(month[:4], at * width) for at, month in enumerate(months) if month.endswith("-01")]
    if len(ticks) < 2:
        ticks = [(month, (at + 0.5) * width) for at, month in enumerate(months)]
    return {
        "bars": [
            (month, at * width, *totals.incidents[month])
            for at, month in enumerate(months)
            if month in totals.incidents
        ],
        "worst": max(totals.incidents, key=lambda month: sum(totals.incidents[month])),
        "tallest": tallest,
        "width": width,
        "unit": 100 / top,
        "x_ticks": ticks[:: math.ceil(len(ticks) / 6)],
        "y_ticks": [(f"{value:,}", 100 - 100 * value / top) for value in range(0, top + 1, step)],
    }


def _lasted(totals: WikiTotals) -> list[tuple[str, int, bool]]:
    """Each bar's label and count, and whether it is of incidents that ended."""
    limits, live = list(LASTED), totals.counts["live_incidents"]
    labels = [f"under {limits[0]}", *(f"{low} to {high}" for low, high in pairwise(limits)), f"over {limits[-1]}"]
    unknown = totals.counts["incidents"] - sum(totals.lasted) - live
    ended = [(label, count, True) for label, count in zip(labels, totals.lasted, strict=True)]
    return [*ended, ("still live", live, False), *[("end not known", unknown, False)] * bool(unknown)]
