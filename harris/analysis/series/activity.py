"""What happened to a page in each month: its edits by people, its findings, and its size at the month's end."""

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table

EDIT_COUNTS = {"edits_by_people": "int64", "editors": "int64", "reverted": "int64"}
FINDING_COUNTS = {"findings": "int64", "standing": "int64"}


def month_numbers(times: NDArray[np.generic]) -> NDArray[np.int64]:
    """The months since January 1970 of some times, or of some months' names, such as "2007-05"."""
    return times.astype("datetime64[M]").astype(np.int64)


def month_names(numbers: NDArray[np.int64]) -> NDArray[np.object_]:
    """Names such as "2007-05", for months counted since January 1970."""
    return np.datetime_as_string(numbers.astype("datetime64[M]")).astype(object)


def count_edits(revisions: Table, rows: NDArray[np.int64], inside: NDArray[np.bool_], months: int) -> Table:
    """Count one page's edits by people, its editors and their reverted edits, in each of so many months.

    `rows` gives each revision's month, from 0. Only the revisions that are `inside` the dates count.
    """
    by_people = inside & ~revisions["bot"]
    their_rows = rows[by_people]
    editors = set(zip(their_rows.tolist(), revisions["user"][by_people].tolist(), strict=True))
    return {
        "edits_by_people": np.bincount(their_rows, minlength=months),
        "editors": np.bincount(np.array([row for row, user in editors if user is not None], int), minlength=months),
        "reverted": np.bincount(rows[by_people & revisions["reverted"]], minlength=months),
    }


def closing_sizes(sizes: NDArray[np.object_], rows: NDArray[np.int64], months: int) -> NDArray[np.object_]:
    """A page's last known size at the end of each of so many months, from its revisions' sizes and months."""
    is_known = np.not_equal(sizes, np.array(None))
    return np.concatenate([np.array([None]), sizes[is_known]])[rows[is_known].searchsorted(np.arange(months), "right")]


def count_findings_by_month(findings: Table, months: NDArray[np.object_]) -> Table:
    """Count the findings that began in each of these consecutive months, and those that stood at its end.

    Dismissed findings are left out. It reads the columns timestamp, state and seconds_standing.
    """
    if not len(findings["state"]) or not len(months):
        return {name: np.zeros(len(months), np.int64) for name in FINDING_COUNTS}
    first, began, states = month_numbers(months[:1]), findings["timestamp"], findings["state"]
    ended = began + findings["seconds_standing"].astype("timedelta64[s]")

    def so_far(times: NDArray[np.datetime64]) -> NDArray[np.int64]:
        """How many of the times are before the first month, and then how many are up to each month's end."""
        places = np.clip(month_numbers(times) - first + 1, 0, len(months) + 1)
        return np.bincount(places, minlength=len(months) + 2).cumsum()[:-1]

    begun = so_far(began[states != "dismissed"])
    return {"findings": np.diff(begun), "standing": (begun - so_far(ended[states == "repaired"]))[1:]}
