"""Chooses and weighs the edits that a model learns from, so that no bot, editor or article teaches it too much."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harris.analysis.features import GROUPS, NEEDS_HISTORY
from harris.analysis.features.metadata import OF_EDITOR
from harris.analysis.score.ensemble import ESTABLISHED_REVISIONS, hide_short_history
from harris.excursion import Floats

_ORDINARY_MONTH = 5  # An editor's further edits in a month count for less and less.
_ORDINARY_HISTORY = 100  # So do an article's further revisions.
_ESTABLISHED_HISTORY = 2000  # For established pages, long histories are the best teachers, and keep more weight.
_GOOD_EDITS_KEPT = 80  # Of each editor's good edits about so many are drawn, which makes fitting quicker.
_QUICK_SECONDS = 1800
# A monitor seldom meets an edit that is reverted within half an hour, and a reverted revert is mostly an edit war.
_QUICK_WEIGHT, _EDIT_WAR_WEIGHT = 0.35, 0.3
_BUSY_HISTORY = 500  # revisions
_FEWEST_WITHOUT_MINOR = 100  # A source with so many edits and no minor one has dropped the flags.
_UNKNOWN_AGE_SHARE, _UNKNOWN_COUNT_SHARE = 0.2, 0.3
_BLINDED_SHARE = 0.03
_NO_HISTORY_SHARE = 0.3


class Examples(NamedTuple):
    """A model's training data: each edit's features, whether it is bad, and weights whose mean is 1."""

    values: Floats
    is_bad: NDArray[np.bool_]
    weights: Floats


def is_usable(table: pd.DataFrame, is_bad: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A mask of the edits that a model may be trained on: none with hidden parts, and no bad edits by bots."""
    # A wiki hides things afterwards, and mostly from bad edits, so a model must not learn what that says.
    is_whole = table[["editor_logged_out", "comment_length"]].notna().all(axis=1) & (table["status"] != "hidden")
    # Bots undo each other's language links all the time, and that is no vandalism.
    return (is_whole & ~((table["name_says_bot"] == 1) & is_bad)).to_numpy()


def without_doubtful_labels(edits: pd.DataFrame) -> pd.DataFrame:
    """Leave out the edits that are labelled good although they are part of a finding that no reviewer has dismissed.

    Such damage still stands or was mended by hand. That nobody reverted it does not make it good.
    """
    return edits[edits["bad"] | ~edits["finding"].isin(["standing", "repaired"])]


def examples_of(
    table: pd.DataFrame, features: Sequence[str], is_bad: NDArray[np.bool_], *, for_established: bool
) -> Examples:
    """Sample and weight a table of edits into training data. Each article's rows must be in order.

    `for_established` suits them to the ensemble for established pages, whose history may also be unknown.
    """
    generator = np.random.default_rng(0)
    months = table["timestamp"].dt.year * 12 + table["timestamp"].dt.month
    table = table.assign(is_bad=is_bad, month=months, minor=_minor_flags(table))
    weights = _diminishing(_ESTABLISHED_HISTORY if for_established else _ORDINARY_HISTORY, table, "wiki", "title")
    weights *= _diminishing(_ORDINARY_MONTH, table, "wiki", "user", "month")
    weights *= _discounts(table, by_page=for_established)
    chance = np.where(is_bad, 1, _diminishing(_GOOD_EDITS_KEPT, table, "wiki", "user", "is_bad") ** 2)
    drawn = generator.random(len(table)) < chance

    # An export of a few pages knows nothing of the editors, and a wiki knows only the age for an old edit.
    chosen, draws = table.loc[drawn, list(features)], generator.random((int(drawn.sum()), 1))
    hidden = (draws < _UNKNOWN_AGE_SHARE) & (chosen.columns == "wiki_days")
    hidden |= (draws < _UNKNOWN_COUNT_SHARE) & (chosen.columns == "wiki_edits")
    values, rows = _with_blinded_copies(chosen.mask(hidden), generator)
    if for_established and "page_revisions" in features:
        values, copied = _with_copies_without_history(values, features, generator)
        rows = rows[copied]
    weights = (weights / chance)[drawn][rows]
    return Examples(values, is_bad[drawn][rows], weights / weights.mean())


def _diminishing(ordinary: int, table: pd.DataFrame, *keys: str) -> Floats:
    """Weights under which a group with more than the ordinary number of rows counts as the square root of its size."""
    sizes = table.groupby(list(keys), dropna=False)["is_bad"].transform("size").to_numpy()
    return np.minimum(1, ordinary / sizes) ** 0.5


def _discounts(table: pd.DataFrame, *, by_page: bool) -> Floats:
    """Weights under which quickly reverted edits and reverted reverts count for less.

    With `by_page`, a page's bad edits share its discount for quickness, and on a busy page that for edit wars too.
    Otherwise plain vandalism, which is the first to be reverted there, is ranked below the page's doubtful edits.
    """
    pages, is_bad, is_revert = [table["wiki"], table["title"]], table["is_bad"], table["edits_undone"] > 0
    next_revert = table["timestamp"].where(is_revert).groupby(pages).bfill()
    is_quick = (next_revert - table["timestamp"]).dt.total_seconds() <= _QUICK_SECONDS
    own = np.select([is_bad & is_revert, is_bad & is_quick], [_EDIT_WAR_WEIGHT, _QUICK_WEIGHT], 1)
    is_shared = by_page & is_bad & (~is_revert | (is_bad.groupby(pages).transform("size") >= _BUSY_HISTORY))
    return np.where(is_shared, pd.Series(own, table.index).where(is_shared).groupby(pages).transform("mean"), own)


def _minor_flags(table: pd.DataFrame) -> Floats:
    """The minor flags. Where a source dropped them they are drawn at the others' rate, to hide which source it is."""
    is_stripped = np.zeros(len(table), bool)
    for source in (table.groupby("wiki")["minor"], table.groupby(["wiki", "title"])["minor"]):
        is_stripped |= ((source.transform("size") >= _FEWEST_WITHOUT_MINOR) & (source.transform("max") == 0)).to_numpy()
    minor, is_account = table["minor"].to_numpy(float), (table["editor_logged_out"] == 0).to_numpy()
    known = minor[is_account & ~is_stripped]
    drawn = is_account & (np.random.default_rng(1).random(len(minor)) * len(known) < known.sum())
    return np.where(is_stripped, drawn, minor)


def _with_blinded_copies(features: pd.DataFrame, generator: np.random.Generator) -> tuple[Floats, NDArray[np.int64]]:
    """The rows, with copies of some that lack a group of features, and each one's position in the table.

    The copies teach the model what to do without that group.
    """
    values = features.to_numpy(float)
    copies, rows = [values], [np.arange(len(values))]
    for blind in (GROUPS["text"], GROUPS["text"] | GROUPS["structure"], OF_EDITOR):
        hidden = features.columns.isin(blind)
        if hidden.any() and not hidden.all():
            chosen = generator.random(len(values)) < _BLINDED_SHARE
            copies.append(np.where(hidden, np.nan, values[chosen]))
            rows.append(np.flatnonzero(chosen))
    return np.concatenate(copies), np.concatenate(rows)


def _with_copies_without_history(
    values: Floats, features: Sequence[str], generator: np.random.Generator
) -> tuple[Floats, NDArray[np.int64]]:
    """The rows, with copies of some as if only the revision before were known, and each one's position in `values`.

    Without the copies, such an edit would be scored as the second edit of a new page, which is seldom reverted.
    """
    rows = np.arange(len(values))
    column = features.index("page_revisions")
    copied = rows[(values[:, column] >= ESTABLISHED_REVISIONS) & (generator.random(len(rows)) < _NO_HISTORY_SHARE)]
    values = np.concatenate([values, values[copied]])
    values[len(rows) :, column] = 1
    return hide_short_history(values, features, NEEDS_HISTORY), np.concatenate([rows, copied])
