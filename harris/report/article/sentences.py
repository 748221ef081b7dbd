"""The computed sentences of an article's page: what was read, and how λ̂ changed."""

from collections import Counter
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from harris.records.history import ExpansionSummary
from harris.report.summary import is_last_text_readable
from harris.report.wording import long_date
from harris.text.plaintext import counted, duration

if TYPE_CHECKING:  # Every command imports this module at its start, and not all need the analysis.
    from harris.analysis.article import Analysis
    from harris.analysis.columns import Table
    from harris.analysis.series.timeline import LastingChange, Timeline

_WITHOUT_TREE = {
    "hidden": "hidden by the wiki",
    "missing": "missing from the source",
    "unrenderable": "too large to render",
}


def describe_span(article: "Analysis") -> str:
    """Say how many revisions and editors the report covers, and between which dates."""
    revisions = article.tables["revisions"]
    if not len(revisions["timestamp"]):
        return "no revisions in the dates asked for"
    first, last = map(long_date, revisions["timestamp"][[0, -1]].tolist())
    editors = len(set(revisions["user"]) - {None})
    who = f" by {counted(editors, 'editor')}" if editors else ""
    when = f"on {first}" if first == last else f"from {first} to {last}"
    return f"{counted(len(revisions['timestamp']), 'revision')}{who}, {when}"


def describe_as_of(article: "Analysis") -> str:
    """Write the sentence that says as of which revision and date the unrepaired findings hold."""
    times = article.tables["revisions"]["timestamp"]
    if not len(times):
        return "There is no revision in the dates asked for."
    if not is_last_text_readable(article):
        return f"The text of the last revision here, of {long_date(times[-1].item())}, could not be read."
    gaps = " The history is incomplete, so more may stand." if article.gaps else ""
    if since := article.history.page.settings.since:
        gaps += f" Damage from before {long_date(datetime.fromisoformat(since))} is left out."
    return f"As of the last revision here, on {long_date(times[-1].item())}.{gaps}"


def describe_unread(article: "Analysis") -> list[str]:
    """Say how many revisions have no text that could be read, and why."""
    counts = Counter(article.tables["revisions"]["status"])
    lines = [
        f"The text of {counted(counts[status], 'revision')} is {why}."
        for status, why in _WITHOUT_TREE.items()
        if counts[status]
    ]
    if counts and counts["ok"] < 2:
        only = "Only one revision has" if counts["ok"] else "No revision has"
        lines.append(f"{only} a text that could be read, so there is nothing to compare.")
    return lines


def describe_expansion(expansion: ExpansionSummary) -> list[str]:
    """Say how many templates were expanded, and how near λ̂ came to that of the wiki's own HTML."""
    lines = []
    if expansion.unexpanded:
        count = "counts as one node" if expansion.unexpanded == 1 else "count as one node each"
        calls = counted(expansion.calls, "template call")
        lines.append(f"{expansion.unexpanded:,} of {calls} could not be expanded, and {count}.")
    elif expansion.calls:
        lines.append(f"Every template call was expanded ({expansion.calls:,} in all).")
    if expansion.largest_error is None:
        return [*lines, "λ̂ has not been compared with the wiki’s own HTML yet."]
    checked = f"On {counted(len(expansion.errors), 'revision')} that the wiki rendered too, λ̂ is"
    if expansion.is_far:
        return [
            *lines,
            f"{checked} up to {expansion.largest_error:.1%} from the wiki’s own. For exact levels, use --render wiki.",
        ]
    return [*lines, f"{checked} within {max(expansion.largest_error, 0.001):.1%} of the wiki’s own."]


def describe_series(article: "Analysis") -> list[str]:
    """Describe the series of λ̂: its running-in, its growth, its lasting changes and its candidates."""
    revisions, timeline = article.tables["revisions"], article.timeline
    if np.count_nonzero(~np.isnan(revisions["lambda_hat"])) < 2:
        return []
    return [*_running_in(timeline), *_growth(revisions, timeline), _lasting_changes(timeline), _candidates(article)]


def _running_in(timeline: "Timeline") -> list[str]:
    if timeline.still_running_in:
        return ["The article is still running in: its structure keeps growing fast."]
    if timeline.running_in_end is None:
        return []
    length = duration((timeline.running_in_end - timeline.regimes[0].start).total_seconds())
    return [
        f"Its running-in, while it found its structure, took {length} and ended in {timeline.running_in_end:%B %Y}."
    ]


def _growth(revisions: "Table", timeline: "Timeline") -> list[str]:
    clean = ~np.isnan(revisions["lambda_hat"]) & ~revisions["candidate"]
    if timeline.running_in_end is not None:
        clean &= revisions["timestamp"].astype(np.int64) >= timeline.running_in_end.timestamp()
    nodes = revisions["nodes"][clean]
    if not len(nodes) or (first := nodes[0]) == (last := nodes[-1]):
        return []
    verb = f"{'then ' * bool(timeline.running_in_end)}{'grew' if last > first else 'shrank'}"
    return [f"It {verb} from {first:,} to {counted(last, 'element')}."]


def _lasting_changes(timeline: "Timeline") -> str:
    since = " after the running-in" if timeline.running_in_end else ""
    later = [change for change in timeline.changes if not change.in_running_in]
    if not later:
        return f"No lasting change stands out{since}."
    largest = max(later, key=lambda change: change.size)
    if len(later) == 1:
        return f"There was one lasting change{since}, in {_described(largest)}."
    return f"There were {len(later)} lasting changes{since}. The largest came in {_described(largest)}."


def _described(change: "LastingChange") -> str:
    return f"{change.start:%B %Y} ({change.reason})"


def _candidates(article: "Analysis") -> str:
    is_reverted = article.tables["candidates"]["reverted"]
    total, reverted = len(is_reverted), int(is_reverted.sum())
    if not total:
        return "No revision is a candidate."
    found = "One revision is a candidate" if total == 1 else f"{total:,} revisions are candidates"
    undone = f"{reverted:,} {'was' if reverted == 1 else 'were'}" if reverted else "none was"
    return f"{found}; {undone} reverted."
