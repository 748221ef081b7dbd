"""Candidates that are one piece of damage, and which edit is to blame for it."""

from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.records.history import History

OWN_WORK_SECONDS = 3600


def find_incidents(history: History, candidate: NDArray[np.bool_]) -> Table:
    """incident (a revision id, or 0), own_work, and ended_by: the revision that put the page back on its course."""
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


def _is_own_work(history: History, damage: int, repair: int) -> bool:
    is_soon = history.seconds[repair] - history.seconds[damage] <= OWN_WORK_SECONDS
    return bool(is_soon and history.users[damage] and history.users[damage] == history.users[repair])
