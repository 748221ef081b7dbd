"""Numbers that describe each edit, in named groups. One that a source cannot give is NaN, never zero."""

from harris.analysis.columns import Table
from harris.analysis.features import hindsight, metadata, structure, text
from harris.analysis.features.lineage import Lineage
from harris.records.history import History

# Each feature with its meaning, which also serves as a score's reason.
GROUPS: dict[str, dict[str, str]] = {
    "structure": structure.MEANINGS,
    "metadata": metadata.MEANINGS,
    "text": text.MEANINGS,
}
MEANINGS = {name: meaning for group in GROUPS.values() for name, meaning in group.items()}
HINDSIGHT_GROUPS = hindsight.GROUPS
HINDSIGHT_MEANINGS = {name: meaning for group in HINDSIGHT_GROUPS.values() for name, meaning in group.items()}


def zero_delay_features(history: History) -> Table:
    """A row for each revision, from nothing later than that revision."""
    lineage, words = Lineage.of(history), metadata.comment_words(history)
    columns = structure.features(history) | metadata.features(history, lineage, words)
    columns |= text.features(history, lineage, words)
    return {name: columns[name].astype(float, copy=False) for name in MEANINGS}


def hindsight_features(history: History) -> Table:
    """Those that look at later revisions. Their names start with `hindsight_`."""
    return hindsight.features(history)
