"""What a feature is, and the two ways to work features out: a whole column at once, or edit by edit."""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.analysis.columns import Table
from harris.analysis.features.lineage import Lineage, ancestors_of
from harris.analysis.features.measures import RECENT, values_at
from harris.excursion import Floats
from harris.records.history import History

UNKNOWN = math.nan

Source = TypeVar("Source")


class Feature(NamedTuple, Generic[Source]):
    """One number that describes an edit: its column's name, its description, and how its value is worked out."""

    name: str
    description: str  # It is shown in docs/features.md, and as a reason for a high score.
    value: Callable[[Source], Any]  # From a FeatureTable it gives a column, and from one edit's record a number.
    yes_or_no: bool = False


class PagePart(NamedTuple):
    """One page of a FeatureTable: its history, its lineage, and which of the table's rows are its revisions."""

    history: History
    lineage: Lineage
    rows: slice


class FeatureTable(dict[str, Floats]):
    """The feature columns of some pages' revisions, by name. A feature may be worked out from those added before it.

    The pages' rows follow each other, since numpy takes as long to start on a small page as to go through it.
    """

    def __init__(self, histories: Sequence[History]) -> None:
        def joined(columns: Iterable[ArrayLike]) -> NDArray[Any]:
            return np.concatenate(list(columns))

        edges = list(accumulate((len(one.revisions) for one in histories), initial=0))
        self.parts = list(map(PagePart, histories, map(Lineage.of, histories), map(slice, edges, edges[1:])))
        self.revisions = [revision for one in histories for revision in one.revisions]
        self.seconds = joined(one.seconds for one in histories).astype(float)
        self.logged_out = joined(one.logged_out for one in histories)
        self.sizes = joined(one.sizes for one in histories)
        self.nodes = joined(one.nodes for one in histories)
        self.lambda_hat = joined(one.lambda_hat for one in histories)
        self.log_lambda, self.log_size = np.log(self.lambda_hat), np.log1p(self.sizes)
        first_rows = np.repeat(edges[:-1], np.diff(edges))
        self.positions = np.arange(edges[-1]) - first_rows  # Each revision's index in its own history.
        restored = joined(part.lineage.restored for part in self.parts).astype(int)
        self.ancestors = ancestors_of(np.where(restored < 0, -1, restored + first_rows), self.positions == 0)
        self.bases = self.ancestors[:, 0]

    def previous(self, values: Floats) -> Floats:
        """Shift a column down by one, so that each revision has the value of the one before. A page's first has NaN."""
        return np.where(self.positions == 0, np.nan, np.roll(values, 1))

    def change(self, values: Floats) -> Floats:
        """Each revision's value less its predecessor's."""
        return values - self.previous(values)

    def growth(self, values: NDArray[Any], edits: int | None = None) -> Floats:
        """How much each value has grown over the page's last so many edits, or else since its first."""
        return values - values[np.arange(len(values)) - self.positions.clip(max=edits)]

    def from_recent_level(self, values: Floats) -> Floats:
        """Each value less the median of the known ones among the page's fifteen before it."""
        rows, steps_back = np.arange(len(values)), np.arange(1, RECENT + 1)
        earlier = np.where(steps_back > self.positions[:, None], -1, rows[:, None] - steps_back)
        windows = np.sort(values_at(values, earlier))
        known = RECENT - np.isnan(windows).sum(axis=1)  # NaN sorts last.
        return values - (windows[rows, (known - 1) // 2] + windows[rows, known // 2]) / 2

    def add_columns(self, features: Iterable[Feature["FeatureTable"]]) -> None:
        """Compute these features and add them as columns. Each one's `value` takes this table, and gives a column."""
        for feature in features:
            self[feature.name] = np.asarray(feature.value(self), float)

    def add_by_edit(self, features: Sequence[Feature[Source]], edits: Iterable[Source | None]) -> None:
        """Compute these features from one record for each edit, and add them as columns. A None record gives NaN."""
        rows = FeatureRows(features)
        for edit in edits:
            rows.add(edit)
        self.update(rows.columns())

    def add_by_value(self, features: Sequence[Feature[Source]], values: Iterable[Source | None]) -> None:
        """Compute these features from one hashable record for each edit, caching by record, and add them as columns."""
        rows = FeatureRows(features)
        for value in values:
            rows.add_remembered(value)
        self.update(rows.columns())


class FeatureRows(Generic[Source]):
    """Accumulates the values of some features one edit at a time, to be read as columns at the end."""

    def __init__(self, features: Sequence[Feature[Source]]) -> None:
        self._features, self.functions = features, tuple(feature.value for feature in features)
        self.values, self._unknown = array("d"), [UNKNOWN] * len(features)

    def add(self, edit: Source | None) -> None:
        """Compute the features of the next edit from its record, and append them. None appends NaN for each."""
        self.values.fromlist(self._unknown if edit is None else [value(edit) for value in self.functions])

    def add_remembered(self, edit: Source | None) -> None:
        """Compute and append the next edit's features from a hashable record. The result is cached by record."""
        self.values.fromlist(_remembered_row(self.functions, edit))

    def columns(self) -> Table:
        """The feature values of the edits added so far, as a column for each feature's name."""
        values, count = np.array(self.values), len(self._features)
        return {feature.name: values[at::count] for at, feature in enumerate(self._features)}


@lru_cache(maxsize=8192)
def _remembered_row(functions: tuple[Callable[[Any], Any], ...], edit: Any) -> list[float]:
    return [UNKNOWN] * len(functions) if edit is None else [value(edit) for value in functions]


def of_previous_edit(name: str, description: str, *, yes_or_no: bool = False) -> Feature[FeatureTable]:
    """The feature `previous_NAME`: the value that the feature `name` had for the edit before."""
    return Feature(f"previous_{name}", description, lambda page: page.previous(page[name]), yes_or_no)


def of_base_edit(name: str, description: str, *, yes_or_no: bool = False) -> Feature[FeatureTable]:
    """The feature `base_NAME`: the value that the feature `name` had for the edit that this one builds on."""
    return Feature(f"base_{name}", description, lambda page: values_at(page[name], page.bases), yes_or_no)
