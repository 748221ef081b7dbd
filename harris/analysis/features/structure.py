"""Features of what an edit did to the page's tree."""

import math
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from harris.analysis.features.feature import Feature, FeatureRows, FeatureTable
from harris.excursion import Floats
from harris.records.structure import Structure

_TAGS_BY_KIND = {
    "headings": ["h1", "h2", "h3", "h4", "h5", "h6"],
    "paragraphs": ["p"],
    "links": ["a"],
    "list_items": ["li", "dd", "dt"],
    "table_cells": ["td", "th"],
    "footnotes": ["sup"],
    "emphasis": ["b", "i", "strong", "em"],
    "boxes": ["div", "figure"],
    "breaks": ["br", "pre", "hr"],
}
_KIND_OF_TAG = {tag: kind for kind, tags in _TAGS_BY_KIND.items() for tag in tags}
_GRID = (np.arange(200) + 0.5) / 200 * 2  # in steps of the path for each node


class _TreeProfile(NamedTuple):
    height: int
    counts: dict[str, int]  # of each kind of element
    path: Floats  # the normalised Harris path, on the grid


class _TreeEdit(NamedTuple):
    old: _TreeProfile
    new: _TreeProfile


def _path_distance(edit: _TreeEdit) -> float:
    return math.sqrt(np.square(edit.new.path - edit.old.path).sum() / len(_GRID))


def _elements_added(kind: str) -> Feature[_TreeEdit]:
    description = f"{kind.replace('_', ' ')} gained"
    return Feature(f"{kind}_added", description, lambda edit: edit.new.counts[kind] - edit.old.counts[kind])


_SIZE: list[Feature[FeatureTable]] = [
    Feature("lambda_change", "change in log λ̂", lambda page: page.change(page.log_lambda)),
    Feature("lambda_from_level", "log λ̂ against its recent level",
            lambda page: page.from_recent_level(page.log_lambda)),
    Feature("nodes_change", "change in the log of the number of elements",
            lambda page: np.log(page.nodes / page.previous(page.nodes))),
    Feature("nodes_from_level", "log of the number of elements against its recent level",
            lambda page: page.from_recent_level(np.log(page.nodes))),
    Feature("nodes_added", "elements gained", lambda page: page.change(page.nodes)),
]  # fmt: skip
_SHAPE: list[Feature[_TreeEdit]] = [
    Feature("height_change", "change in the tree's height", lambda edit: edit.new.height - edit.old.height),
    Feature("path_distance", "distance from the previous Harris path", _path_distance),
    *map(_elements_added, _TAGS_BY_KIND),
]
FEATURES: list[Feature[Any]] = [*_SIZE, *_SHAPE]
_NO_CHANGE = [0.0] * len(_SHAPE)


def add_features(table: FeatureTable) -> None:
    """Add the structure features' columns to the table."""
    table.add_columns(_SIZE)
    rows = FeatureRows(_SHAPE)
    for old, new in chain.from_iterable(pairwise([None, *part.history.trees]) for part in table.parts):
        if old and old == new:  # Most edits leave the tree as it was.
            rows.values.fromlist(_NO_CHANGE)
        else:
            rows.add(_TreeEdit(_profile(old), _profile(new)) if old and new else None)
    table.update(rows.columns())


@lru_cache(maxsize=64)
def _profile(tree: Structure) -> _TreeProfile:
    counts = dict.fromkeys(_TAGS_BY_KIND, 0)
    for tag, count in tree.tag_counts().items():
        if tag in _KIND_OF_TAG:
            counts[_KIND_OF_TAG[tag]] += count
    path = tree.harris_path()[np.rint(_GRID * tree.nodes).astype(int)] / math.sqrt(tree.nodes)
    return _TreeProfile(tree.height, counts, path)
