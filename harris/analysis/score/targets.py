"""Which edits count as bad, as good, or as neither, when reverts are the labels."""

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

Target = Literal["reverted", "vandalism"]
DESCRIPTIONS: dict[Target, str] = {
    "reverted": "An edit is bad if it was reverted.",
    "vandalism": "An edit is bad if its reverter called it vandalism. Other reverted edits are left out.",
}
NAMES: dict[Target, str] = {"reverted": "reverts", "vandalism": "reverts for vandalism"}


def judgeable(table: "pd.DataFrame") -> "pd.DataFrame":
    """Filter a table to the edits that changed the text and have a score, which alone can be labelled by reverts."""
    return table[(table["changes_text"] != 0) & table["score"].notna()]


def with_target(table: "pd.DataFrame", target: Target) -> "pd.DataFrame":
    """Filter a table to the edits that this target ("reverted" or "vandalism") labels, and add the column `bad`.

    Many unexplained reverts are of vandalism too, so a reverted edit is never an example of a good one.
    """
    edits = judgeable(table)
    if target == "vandalism":
        edits = edits[~edits["reverted"] | (edits["revert_kind"] == "vandalism")]
    return edits.assign(bad=edits["reverted"])
