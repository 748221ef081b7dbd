"""The model: a mean of the log odds of boosted trees and a small network. It is JSON, and runs on numpy alone."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from harris.analysis.features import FEATURES, HINDSIGHT_MEANINGS, MEANINGS
from harris.analysis.score.boosted_trees import BoostedTrees
from harris.analysis.score.network import Network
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

    It is read from JSON: {"format", "trained_on", "features", "needs_history", "trees_share", "boosted_trees",
    "network"}. The features in `needs_history` are taken as unknown for an edit that has only one revision before it.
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
                self._needs_history: set[str] = set(data.get("needs_history", []))  # Format 1 has none.
                count = len(self.features)
                share = float(data.get("trees_share", 0.5))  # The first release's files have none.
                trees, network = BoostedTrees(data["boosted_trees"], count), Network(data["network"], count)
                self._parts: list[tuple[float, BoostedTrees | Network]] = [(share, trees), (1 - share, network)]
        except (ValueError, KeyError, TypeError, IndexError):
            raise InputError("this is not a Harris model. Give a file that `harris train` wrote.") from None
        if is_newer or set(self.features) - MEANINGS.keys() - HINDSIGHT_MEANINGS.keys():
            raise InputError("the model was written by a newer Harris. Upgrade Harris, or train it again.")

    def scores(self, features: Mapping[str, Any]) -> Floats:
        """The probability that each edit will be undone."""
        odds = [sum(share * part.log_odds(batch) for share, part in self._parts) for batch in self._batches(features)]
        scores = (1 + np.tanh(np.concatenate([[], *odds]) / 2)) / 2
        # A model with this feature has seen only edits that change the text. The others cannot be undone.
        return scores * np.asarray(features["changes_text"]) if "changes_text" in self.features else scores

    def reasons(self, features: Mapping[str, Any]) -> list[str]:
        """For each edit, the known features that raised its score most, with their values."""
        lines = []
        for batch in self._batches(features):
            credits = np.where(np.isnan(batch), 0, sum(share * part.credits(batch) for share, part in self._parts))
            for values, credit in zip(batch, credits, strict=True):
                top = [at for at in np.argsort(-credit, kind="stable")[:_REASONS] if credit[at] > 0]
                lines.append("; ".join(_reason(self.features[at], values[at]) for at in top))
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

    def _batches(self, features: Mapping[str, Any]) -> Iterator[Floats]:
        values = np.ascontiguousarray(np.array([features[name] for name in self.features], float).T)
        values = hide_short_history(values, self.features, self._needs_history)
        return (values[start : start + _EDITS_AT_ONCE] for start in range(0, len(values), _EDITS_AT_ONCE))


def hide_short_history(values: Floats, features: Sequence[str], needs_history: Collection[str]) -> Floats:
    """Make these features unknown in each row that has only one earlier revision, as in a corpus of single edits."""
    if not needs_history or "page_revisions" not in features:
        return values
    has_no_history = values[:, [features.index("page_revisions")]] == 1
    return np.where(has_no_history & [name in needs_history for name in features], np.nan, values)


@cache
def shipped_model() -> Model:
    """The model that comes with Harris, tables/model.json."""
    return Model(files("harris").joinpath("tables/model.json").read_bytes())


def _reason(feature: str, value: float) -> str:
    if feature in _YES_OR_NO:
        return f"{MEANINGS[feature]}: {'yes' if value else 'no'}"
    return f"{MEANINGS[feature]}: {value:,.0f}" if abs(value) >= 10 else f"{MEANINGS[feature]}: {value:.2g}"
