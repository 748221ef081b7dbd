"""Features: the numbers that describe each edit. One that a source cannot give is NaN, never zero.

To add one, put a `Feature` in a list of the module that fits, and its line in docs/features.md.
It is exported at once, but the score uses it only after the model is fitted again (benchmarks/held_out.py).
"""

import re
from collections.abc import Sequence
from typing import Any

from harris.analysis.columns import Table
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import hindsight, metadata, structure, text
from harris.analysis.features.feature import Feature, FeatureTable
from harris.records.history import History

FEATURES: list[Feature[Any]] = [*structure.FEATURES, *metadata.FEATURES, *text.FEATURES]


def _descriptions(features: list[Feature[Any]]) -> dict[str, str]:
    return {feature.name: feature.description for feature in features}


# These give each feature's description by its name, in the order of the columns.
MEANINGS = _descriptions(FEATURES)
GROUPS = {
    "structure": _descriptions(structure.FEATURES),
    "metadata": _descriptions(metadata.FEATURES),
    "text": _descriptions(text.FEATURES),
}
HINDSIGHT_GROUPS = {"structure": _descriptions(hindsight.STRUCTURE), "metadata": _descriptions(hindsight.METADATA)}
HINDSIGHT_MEANINGS = HINDSIGHT_GROUPS["structure"] | HINDSIGHT_GROUPS["metadata"]
# These say little or mislead when only the revision before an edit is known: they would describe a new, quiet page.
_HISTORY_NAMES = (
    "_from_level|^editor_(?!logged_out)|undone|familiarity|^recent_|^page_(revisions|days)|^seconds_for_|since_revert"
    "|^previous_bytes|base|^(youngest|oldest|returning|own)_|^removed_line_|^place_"
)
NEEDS_HISTORY = {name for name in MEANINGS if re.search(_HISTORY_NAMES, name)}


def zero_delay_features(history: History, edits: EditReader) -> Table:
    """The features that the score reads: a row for each revision, from nothing later than that revision."""
    return features_together([history], [edits])


def features_together(histories: Sequence[History], readers: Sequence[EditReader]) -> Table:
    """The rows of `zero_delay_features` for several pages, one page after another. It is quicker for small pages."""
    table = FeatureTable(histories)
    structure.add_features(table)
    metadata.add_features(table)
    text.add_features(table, readers)
    return {name: table[name] for name in MEANINGS}


def hindsight_features(history: History) -> Table:
    """The features that look at later revisions, for research only. Their names start with `hindsight_`."""
    table = FeatureTable([history])
    table.add_columns(hindsight.STRUCTURE + hindsight.METADATA)
    return dict(table)
