"""What a feature is, and the two ways to work features out: a whole column at once, or edit by edit."""

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from harris.analysis.columns import Table
from harris.analysis.features.lineage import Lineage
from harris.analysis.features.measures import previous, values_at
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


class FeatureTable(dict[str, Floats]):
    """The feature columns of one history, by name. A feature may be worked out from those added before it."""

    def __init__(self, history: History) -> None:
        self.history, self.lineage = history, Lineage.of(history)
        self.seconds, self.positions = history.seconds.astype(float), np.arange(len(history.revisions), dtype=float)
        self.log_lambda, self.log_size = np.log(history.lambda_hat), np.log1p(history.sizes)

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
    return Feature(f"previous_{name}", description, lambda page: previous(page[name]), yes_or_no)


def of_base_edit(name: str, description: str, *, yes_or_no: bool = False) -> Feature[FeatureTable]:
    """The feature `base_NAME`: the value that the feature `name` had for the edit that this one builds on."""
    return Feature(f"base_{name}", description, lambda page: values_at(page[name], page.lineage.bases), yes_or_no)
