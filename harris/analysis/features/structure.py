"""What an edit did to the tree."""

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
_GRID = (np.arange(200) + 0.5) / 200


def features(history: History) -> dict[str, Floats]:
    level, nodes = np.log(history.lambda_hat), history.nodes
    counts = np.full((len(history.revisions), 1 + len(_KINDS)), np.nan)
    distances = np.full(len(history.revisions), np.nan)
    outline = lru_cache(maxsize=64)(_outline)
    last_path = None
    for at, key in enumerate(history.keys):
        path = None
        if structure := history.structures.get(key or ""):
            counts[at], path = outline(structure)
            if last_path is not None:
                distances[at] = 0 if path is last_path else np.sqrt(np.square(path - last_path).sum() / len(_GRID))
        last_path = path
    changes = [column - previous(column) for column in counts.T]
    return {
        "lambda_change": level - previous(level),
        "lambda_from_level": from_recent_level(level),
        "nodes_change": np.log(nodes / previous(nodes)),
        "nodes_from_level": from_recent_level(np.log(nodes)),
        "nodes_added": nodes - previous(nodes),
        "path_distance": distances,
        **dict(zip(["height_change", *(f"{kind}_added" for kind in _KINDS)], changes, strict=True)),
    }


def _outline(structure: Structure) -> tuple[list[int], Floats]:
    """The height and each kind's count; and the normalised path on a grid."""
    tags, path = structure.tag_counts(), structure.harris_path()
    counts = [structure.height, *(sum(tags.get(name, 0) for name in names) for names in _KINDS.values())]
    return counts, path[np.rint(_GRID * 2 * structure.nodes).astype(int)] / np.sqrt(structure.nodes)
