"""The model, which scores each edit with one of its ensembles. It is JSON, and runs on numpy alone."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harris.analysis.features import FEATURES, HINDSIGHT_MEANINGS, MEANINGS
from harris.analysis.score.ensemble import ROUTING_FEATURES, Ensemble, is_established
from harris.errors import InputError
from harris.excursion import Floats
from harris.provenance import digest_of_bytes
from harris.text.plaintext import listed

FORMAT = 2
HIGH_SCORE = 0.9

_REASONS = 3
_MOST_NAMED = 5
_EDITS_AT_ONCE = 40  # So few keep the trees' work in the processor's cache.
_YES_OR_NO = {feature.name for feature in FEATURES if feature.yes_or_no}


class Model:
    """A fitted model, which scores edits from their features.

    It is read from JSON: {"format", "provenance", "trained_on", "features"}, and the keys of an Ensemble. A second
    one, under "established", scores the edits to established pages. One ensemble serves these and a small wiki's quiet
    pages worse than two do.
    """

    def __init__(self, document: str | bytes) -> None:
        self.digest = digest_of_bytes(document.encode() if isinstance(document, str) else document)
        try:
            data = json.loads(document)
            is_newer = data["format"] > FORMAT
            if not is_newer:
                self.features: list[str] = list(data["features"])
                sources = data["trained_on"]["articles"] + data["trained_on"].get("wikis", [])
                # The day of the last edit that it learnt from, by wiki and title. A whole wiki's title is None.
                self.trained_until: dict[tuple[str, str | None], str] = {
                    (source["wiki"], source["title"]): source["until"] for source in sources
                }
                self._ordinary = Ensemble(data, self.features)
                has_two = "established" in data and set(ROUTING_FEATURES) <= set(self.features)
                self._established = Ensemble(data["established"], self.features) if has_two else None
        except (ValueError, KeyError, TypeError, IndexError, AttributeError):
            raise InputError("this is not a Harris model. Give a file that `harris train` wrote.") from None
        if is_newer or set(self.features) - MEANINGS.keys() - HINDSIGHT_MEANINGS.keys():
            raise InputError("the model was written by a newer Harris. Upgrade Harris, or train it again.")

    def scores(self, features: Mapping[str, Any]) -> Floats:
        """The probability that each edit will be undone."""
        values = self._values(features)
        odds = np.zeros(len(values))
        for ensemble, rows in self._batches(values):
            odds[rows] = ensemble.log_odds(values[rows])
        scores = (1 + np.tanh(odds / 2)) / 2
        # A model with this feature has seen only edits that change the text. The others cannot be undone.
        return scores * np.asarray(features["changes_text"]) if "changes_text" in self.features else scores

    def reasons(self, features: Mapping[str, Any]) -> list[str]:
        """For each edit, the known features that raised its score most, with their values."""
        values = self._values(features)
        lines = [""] * len(values)
        for ensemble, rows in self._batches(values):
            for row, credit in zip(rows, ensemble.credits(values[rows]), strict=True):
                top = [at for at in np.argsort(-credit, kind="stable")[:_REASONS] if credit[at] > 0]
                lines[row] = "; ".join(_reason(self.features[at], values[row, at]) for at in top)
        return lines

    def trained_on(self, first_days: Mapping[tuple[str, str], str]) -> str | None:
        """Name the pages and whole wikis whose edits the model has learnt from, among these; None if there are none.

        `first_days` gives the day (YYYY-MM-DD) of the first edit in question, by the page's wiki and title.
        """
        seen = {
            source[1] or source[0]
            for (wiki, title), day in first_days.items()
            for source in ((wiki, title), (wiki, None))
            if source in self.trained_until and day <= self.trained_until[source]
        }
        names = sorted(seen)[:_MOST_NAMED] + [f"{len(seen) - _MOST_NAMED:,} more"] * (len(seen) > _MOST_NAMED)
        return listed(names) or None

    def warnings_for(self, pages: Iterable[tuple[str, str]]) -> list[str]:
        """A warning if the model has learnt from any of these pages, each given by its wiki and title."""
        if not (seen := self.trained_on(dict.fromkeys(pages, ""))):
            return []
        return [
            f"Warning: the model was trained on {seen}. It repeats the labels that it learnt there, so old "
            "damage that nobody had found or marked may score low. Compare with the shipped model's findings."
        ]

    def _values(self, features: Mapping[str, Any]) -> Floats:
        return np.ascontiguousarray(np.array([features[name] for name in self.features], float).T)

    def _batches(self, values: Floats) -> Iterator[tuple[Ensemble, NDArray[np.int64]]]:
        """The numbers of a few rows at a time, with the one ensemble that scores them."""
        rows_of_each = {self._ordinary: np.arange(len(values))}
        if self._established:
            chosen = is_established(*(values[:, self.features.index(name)] for name in ROUTING_FEATURES))
            rows_of_each = {self._ordinary: np.flatnonzero(~chosen), self._established: np.flatnonzero(chosen)}
        for ensemble, rows in rows_of_each.items():
            yield from ((ensemble, rows[at : at + _EDITS_AT_ONCE]) for at in range(0, len(rows), _EDITS_AT_ONCE))


@cache
def shipped_model() -> Model:
    """The model that comes with Harris, tables/model.json."""
    return Model(files("harris").joinpath("tables/model.json").read_bytes())


def _reason(feature: str, value: float) -> str:
    if feature in _YES_OR_NO:
        return f"{MEANINGS[feature]}: {'yes' if value else 'no'}"
    return f"{MEANINGS[feature]}: {value:,.0f}" if abs(value) >= 10 else f"{MEANINGS[feature]}: {value:.2g}"
