"""Incidents: candidates in a row, of which the first is the edit that moved the page."""

from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.records.history import History

OWN_WORK_SECONDS = 3600


def find_incidents(history: History, candidate: NDArray[np.bool_]) -> Table:
    """Group consecutive spikes of λ̂ (candidates) into incidents. Returns a table with a row for each revision.

    The columns are incident (its first revision's id, or 0), ended_by (the revision that put the page back on its
    course) and own_work (the editor who began it also ended it, within the hour).
    """
    incident, own_work = np.zeros(len(candidate), np.int64), np.zeros(len(candidate), bool)
    ended_by = np.full(len(candidate), None)
    if candidate.any():
        known = np.flatnonzero(~np.isnan(history.lambda_hat)).tolist()
        runs = [list(run) for _, run in groupby(known, key=candidate.__getitem__)]
        for run, following in zip(runs, [*runs[1:], []], strict=True):
            if candidate[first := run[0]]:
                incident[run] = history.rev_ids[first]
                own_work[run] = bool(following) and _is_own_work(history, first, following[0])
                ended_by[run] = int(history.rev_ids[following[0]]) if following else None
    return {"incident": incident, "own_work": own_work, "ended_by": ended_by}


def _is_own_work(history: History, start: int, end: int) -> bool:
    is_soon = history.seconds[end] - history.seconds[start] <= OWN_WORK_SECONDS
    return bool(is_soon and history.users[start] and history.users[start] == history.users[end])
