"""Numbers that describe each edit, in named groups. One that a source cannot give is NaN, never zero."""

import pandas as pd

from harris.analysis.features import hindsight, metadata, structure, text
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


def zero_delay_features(history: History) -> pd.DataFrame:
    """A row for each revision, from nothing later than that revision."""
    revisions = history.revisions
    columns = structure.features(revisions, history.structures) | metadata.features(revisions)
    return pd.DataFrame(columns | text.features(revisions, history.texts), index=revisions.index, dtype=float)[
        list(MEANINGS)
    ]


def hindsight_features(history: History) -> pd.DataFrame:
    """Those that look at later revisions. Their names start with `hindsight_`."""
    return pd.DataFrame(hindsight.features(history.revisions), index=history.revisions.index, dtype=float)
