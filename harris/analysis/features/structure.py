"""What an edit did to the tree."""

import math
from functools import lru_cache

import numpy as np

from harris.analysis.features.series import from_recent_level, previous
from harris.excursion import Floats
from harris.records.history import History
from harris.records.structure import Structure

_KINDS = {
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
MEANINGS = {
    "lambda_change": "change in log λ̂",
    "lambda_from_level": "log λ̂ against its recent level",
    "nodes_change": "change in the log of the number of elements",
    "nodes_from_level": "log of the number of elements against its recent level",
    "nodes_added": "elements gained",
    "height_change": "change in the tree's height",
    "path_distance": "distance from the previous Harris path",
    **{f"{kind}_added": f"{kind.replace('_', ' ')} gained" for kind in _KINDS},
}
_COLUMN_OF = {tag: column for column, tags in enumerate(_KINDS.values(), 1) for tag in tags}
_GRID = (np.arange(200) + 0.5) / 200 * 2  # in steps of the path for each node


def features(history: History) -> dict[str, Floats]:
    level, nodes = np.log(history.lambda_hat), history.nodes
    counts = np.full((len(history.revisions), 1 + len(_KINDS)), np.nan)
    distances = np.full(len(history.revisions), np.nan)
    outline = lru_cache(maxsize=64)(_outline)
    last_path = None
    for at, structure in enumerate(history.trees):
        path = None
        if structure:
            counts[at], path = outline(structure)
            if last_path is not None:
                distances[at] = 0 if path is last_path else np.square(path - last_path).sum()
        last_path = path
    changes = np.diff(counts, axis=0, prepend=np.nan).T
    return {
        "lambda_change": level - previous(level),
        "lambda_from_level": from_recent_level(level),
        "nodes_change": np.log(nodes / previous(nodes)),
        "nodes_from_level": from_recent_level(np.log(nodes)),
        "nodes_added": nodes - previous(nodes),
        "path_distance": np.sqrt(distances / len(_GRID)),
        **dict(zip(["height_change", *(f"{kind}_added" for kind in _KINDS)], changes, strict=True)),
    }


def _outline(structure: Structure) -> tuple[list[int], Floats]:
    """The height and each kind's count; and the normalised path on a grid."""
    counts = [structure.height] + [0] * len(_KINDS)
    for tag, count in structure.tag_counts().items():
        if tag in _COLUMN_OF:
            counts[_COLUMN_OF[tag]] += count
    return counts, structure.harris_path()[np.rint(_GRID * structure.nodes).astype(int)] / math.sqrt(structure.nodes)
