"""An article's timeline: its periods and lasting changes, tied to its revisions and sections."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np

from harris.analysis.columns import TIME, Table, from_records, pick
from harris.analysis.series.regimes import SIDE, find_regimes
from harris.analysis.series.tree_changes import SectionChanges, reason, section_changes
from harris.records.history import History

LASTING_CHANGE_COLUMNS = {
    **{"start": TIME, "end": TIME, "lambda_ratio": "float64", "scatter": "float64", "rev_ids": "str"},
    **{"reason": "str", "running_in": "bool"},
}


@dataclass(frozen=True)
class LastingChange:
    """A change of the page's structure that stayed, with the revisions and sections behind it."""

    start: datetime
    end: datetime
    ratio: float  # of λ̂ after to λ̂ before
    scatter: float  # how far λ̂ varies among the revisions on either side, relative to its level
    size: float  # to rank changes by
    rev_ids: list[int]  # the largest step first
    reason: str
    sections: SectionChanges
    in_running_in: bool
    rendered_apart: bool  # its two sides were rendered on different days, perhaps with different templates


@dataclass(frozen=True)
class Regime:
    """A period in which an article's structure was stable, with its typical λ̂ and size."""

    start: datetime
    end: datetime
    revisions: int
    lambda_hat: float  # the median, as is nodes
    nodes: int
    running_in: bool


@dataclass(frozen=True)
class Timeline:
    """An article's stable periods, the lasting changes between them, and the end of its early growth."""

    regimes: list[Regime]
    changes: list[LastingChange]
    running_in_end: datetime | None
    still_running_in: bool


def build_timeline(revisions: Table, history: History, *, from_birth: bool) -> Timeline:
    """Find an article's stable periods and lasting changes, and with `from_birth` the end of its early growth."""
    clean = pick(revisions, ~np.isnan(revisions["lambda_hat"]) & ~revisions["candidate"])
    nodes, seconds = clean["nodes"].astype(int), history.seconds[clean["position"]]
    found = find_regimes(clean["lambda_hat"], nodes, seconds / 86_400)
    settled_at = (found.running_in_end or 0) if from_birth else 0
    times, keys = [datetime.fromtimestamp(second, UTC) for second in seconds.tolist()], clean["text_key"].tolist()
    structures, days = history.structures, [history.renderings[key].at for key in keys]

    changes = []
    for change in found.changes:
        before, after = structures[keys[change.first - 1]], structures[keys[change.last]]
        apart = abs(datetime.fromisoformat(days[change.first - 1]) - datetime.fromisoformat(days[change.last]))
        changes.append(
            LastingChange(
                start=times[change.first],
                end=times[change.last],
                ratio=float(np.exp(change.log_ratio)),
                scatter=_scatter(clean["lambda_hat"], change.first, change.last),
                size=change.size,
                rev_ids=clean["rev_id"][change.causes].tolist(),
                reason=reason(before, after),
                sections=section_changes(before, after),
                in_running_in=change.first <= settled_at,
                rendered_apart=apart > timedelta(days=1),
            )
        )
    cuts = {0, settled_at, len(keys)} | {change.causes[0] for change in found.changes if change.first > settled_at}
    regimes = [
        Regime(
            start=times[start],
            end=times[min(stop, len(keys) - 1)],
            revisions=stop - start,
            lambda_hat=float(np.median(clean["lambda_hat"][start:stop])),
            nodes=int(np.median(nodes[start:stop])),
            running_in=stop <= settled_at,
        )
        for start, stop in pairwise(sorted(cuts))
    ]
    ended = times[settled_at] if 0 < settled_at < len(keys) else None
    return Timeline(regimes, changes, ended, still_running_in=0 < settled_at == len(keys))


def lasting_changes_table(timeline: Timeline) -> Table:
    """A timeline's lasting changes as a table, oldest first."""
    rows = [
        {
            "start": change.start.replace(tzinfo=None),
            "end": change.end.replace(tzinfo=None),
            "lambda_ratio": change.ratio,
            "scatter": change.scatter,
            "rev_ids": " ".join(map(str, change.rev_ids)),
            "reason": change.reason,
            "running_in": change.in_running_in,
        }
        for change in timeline.changes
    ]
    return from_records(rows, LASTING_CHANGE_COLUMNS)


def _scatter(lambda_hat: np.ndarray, first: int, last: int) -> float:
    """The standard deviation of the log ratio of a revision just after a change to one just before it."""
    sides = lambda_hat[max(first - SIDE, 0) : first], lambda_hat[last : last + SIDE]
    return float(np.sqrt(sum(np.log(side).var() for side in sides)))
