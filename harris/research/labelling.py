"""Giving stored edits their labels, from files or from reverts, and matching other files' rows with them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas as pd

from harris.analysis.score.targets import DESCRIPTIONS, Target, judgeable, with_target
from harris.errors import InputError
from harris.pipeline.inputs.edit_tables import ANY_WIKI, EditKey
from harris.pipeline.inputs.labels import Labels, read_labels
from harris.provenance import digest_of_file
from harris.text.plaintext import counted, listed

Value = TypeVar("Value")

_WIKIS_NAMED = 5


class Labelling(NamedTuple):
    """Where labels come from: these files, or with none the reverts that `target` names.

    `with_reverts` takes both, and a file's label where they differ.
    """

    files: Sequence[Path] = ()
    column: str | None = None
    target: Target = "reverted"
    with_reverts: bool = False

    @property
    def settings(self) -> dict[str, object]:
        """The choices, for a record of provenance."""
        return {"target": self.target, "label_column": self.column, "with_reverts": self.with_reverts}


class LabelledEdits(NamedTuple):
    """The edits that have a label, with the columns `bad`, `kind` and `from_file`, and where the labels came from."""

    edits: pd.DataFrame
    source: str  # in a sentence or two
    digests: dict[str, str]  # of the label files, by name


def labelled_edits(table: pd.DataFrame, labelling: Labelling) -> LabelledEdits:
    """The rows of `table` that have a label. Raises InputError unless some are bad and some good."""
    by_reverts = with_target(table, labelling.target).assign(kind=None, from_file=False)
    edits, source, digests = by_reverts, DESCRIPTIONS[labelling.target], {}
    if labelling.files:
        labels = read_labels(labelling.files, labelling.column, set(table["wiki"].unique()))
        matched = matching_rows(table, labels.by_edit, "labels")
        source, digests = describe_matches(labels, len(matched), set(table["wiki"].unique())), digests_of(labels.files)
        found = {"bad": [one.bad for one in matched.values()], "kind": [one.kind for one in matched.values()]}
        edits = judgeable(table.loc[list(matched)].assign(**found, from_file=True))
        if left_out := len(matched) - len(edits):
            source += f" {left_out:,} of those changed no text, or have none, and are left out."
        if labelling.with_reverts:
            edits = pd.concat([edits, by_reverts.drop(edits.index, errors="ignore")]).sort_index()
            source += f" Reverts label the others. {DESCRIPTIONS[labelling.target]}"
    if edits["bad"].nunique() < 2:
        raise InputError(
            f"both bad and good edits are needed, and there are {edits['bad'].sum():,} bad in "
            f"{counted(len(edits), 'revision')}. {source} Analyse more articles or dates, or label more."
        )
    return LabelledEdits(edits, source, digests)


def matching_rows(table: pd.DataFrame, by_edit: Mapping[EditKey, Value], noun: str) -> dict[int, Value]:
    """The values that a file has for the rows of `table`, by the rows' index. `noun` names the values in an error."""
    matched, unnamed_wikis = {}, set[str]()
    for row, wiki, rev_id in zip(table.index, table["wiki"].tolist(), table["rev_id"].tolist(), strict=True):
        if (wiki, rev_id) in by_edit:
            matched[row] = by_edit[wiki, rev_id]
        elif (ANY_WIKI, rev_id) in by_edit:
            matched[row] = by_edit[ANY_WIKI, rev_id]
            unnamed_wikis.add(wiki)
    if len(unnamed_wikis) > 1:  # Each wiki numbers its revisions from 1.
        raise InputError(
            f"the {noun} match revisions on several wikis ({_some(unnamed_wikis)}). Add a column wiki, or name the "
            "articles, by URL if need be."
        )
    return matched


def describe_matches(labels: Labels, matches: int, wikis: set[str]) -> str:
    """Say how many labels matched an edit of these wikis. Raises InputError if none did."""
    count = counted(len(labels.by_edit), "label")
    sentence = f"{matches:,} of {count} matched a stored revision (column {', '.join(labels.columns)})."
    others = describe_other_wikis(labels.by_edit, wikis)
    if not matches:
        remedy = others or " Analyse the labelled articles first, and check any --since and --until."
        raise InputError(sentence + remedy)
    return sentence + others


def describe_other_wikis(by_edit: Mapping[EditKey, object], wikis: set[str]) -> str:
    """A sentence, after a space, on a file's rows that name none of these wikis; nothing if there are no such rows."""
    if not (others := [wiki for wiki, _ in by_edit if wiki != ANY_WIKI and wiki not in wikis]):
        return ""
    return (
        f" The column wiki names {_some(set(others))} in {counted(len(others), 'row')}, but these edits are of "
        f"{_some(wikis)}. If that is the same wiki, correct the column or remove it."
    )


def file_names(paths: Sequence[Path]) -> dict[str, Path]:
    """Each file by its name, or by its whole path if two have the same name."""
    is_distinct = len({path.name for path in paths}) == len(set(paths))
    return {path.name if is_distinct else str(path): path for path in paths}


def digests_of(paths: Sequence[Path]) -> dict[str, str]:
    """Each file's digest, by its name."""
    return {name: digest_of_file(path) for name, path in file_names(paths).items()}


def _some(wikis: set[str]) -> str:
    more = len(wikis) - _WIKIS_NAMED
    return listed(sorted(wikis)[:_WIKIS_NAMED] + [f"{more:,} more"] * (more > 0))
