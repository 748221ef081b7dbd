"""What speaks for an edit when it is saved: a summary, an editor who has been here before, and the score."""

import re
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.excursion import Floats
from harris.records.history import History

ESTABLISHED_AFTER = 3  # edits to this page that have stood

# What MediaWiki writes by itself: a section's name, and its summaries of a blanking or a replacement.
_AUTOMATIC = re.compile(
    r"/\*.*?(?:\*/|$)|^(?:\[\[[^\]|]*\|)?(?:[←→]|AZ\]\]).*"
    r"|^(?:Blanked the page|Replac(?:ed|ing) (?:page|content) with).*",
    re.DOTALL,
)
_AUTOMATIC_TAGS = re.compile(r"mw-(?:blank|replace)(?:\||$)")


class Standing(NamedTuple):
    """One value for each revision."""

    explained: NDArray[np.bool_]  # the editor wrote a summary
    established: NDArray[np.bool_]
    scores: Floats

    @classmethod
    def of(cls, history: History, features: Table, scores: Floats) -> Self:
        explained = [
            bool(one.comment and _AUTOMATIC.sub("", one.comment).strip() and not _AUTOMATIC_TAGS.search(one.tags))
            for one in history.revisions
        ]
        stood = features["editor_edits"] * (1 - np.nan_to_num(features["editor_undone_share"]))
        return cls(np.array(explained, bool), (history.logged_out == 0) & (stood >= ESTABLISHED_AFTER - 0.5), scores)
