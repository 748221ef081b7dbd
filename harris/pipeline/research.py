"""The steps of `evaluate` and `train`: labelling stored revisions, and scoring them with each predictor."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from harris.analysis.score import evaluation, training
from harris.analysis.score.model import Model
from harris.analysis.score.targets import DESCRIPTIONS, Target, judgeable, with_target
from harris.errors import InputError
from harris.excursion import Floats
from harris.pipeline.inputs.labels import read_labels
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.text.plaintext import counted


def labelled_edits(
    table: pd.DataFrame, paths: Sequence[Path], column: str | None, target: Target
) -> tuple[pd.DataFrame, str]:
    """The rows of `table` that have a label, with the columns `bad` and `kind`, and a sentence on their source.

    The labels come from the files in `paths`, or with none from the reverts that `target` names.
    """
    if not paths:
        edits, source = with_target(table, target).assign(kind=None), DESCRIPTIONS[target]
    else:
        labels = read_labels(paths, column)
        edits = table[table["rev_id"].isin(labels.by_revision)]
        source = (
            f"{edits['rev_id'].nunique():,} of {counted(len(labels.by_revision), 'label')} matched a stored revision "
            f"(column {', '.join(labels.columns)})."
        )
        if edits.empty:
            raise InputError(f"{source} Analyse the labelled articles first.")
        if edits["wiki"].nunique() > 1:
            wikis = ", ".join(edits["wiki"].unique())
            raise InputError(
                f"the labels match revisions on several wikis ({wikis}). Name the articles, by URL if need be."
            )
        found = [labels.by_revision[rev_id] for rev_id in edits["rev_id"]]
        edits = edits.assign(bad=[label.bad for label in found], kind=[label.kind for label in found])
        edits = judgeable(matched := edits)
        if left_out := len(matched) - len(edits):
            source += f" {left_out:,} of those changed no text, or have none, and are left out."
    if edits["bad"].nunique() < 2:
        raise InputError(
            f"both bad and good edits are needed, and there are {edits['bad'].sum():,} bad in "
            f"{counted(len(edits), 'revision')}. {source} Analyse more articles or dates, or label more."
        )
    return edits, source


def score_predictors(
    table: pd.DataFrame, edits: pd.DataFrame, target: Target, model: Model, workers: WorkerPool, progress: Progress
) -> tuple[dict[evaluation.Predictor, Floats], list[str]]:
    """Score `edits`, which are rows of `table`, with each predictor. Returns the scores and any warnings."""
    scores, warnings = {}, []
    if seen := sorted(set(edits["title"]) & set(model.trained_on)):
        warnings.append(
            f"The model was trained on {_some_of(seen)}, so “{evaluation.AS_GIVEN.name}” is too optimistic."
        )
    try:
        if not training.can_train():
            raise InputError(training.NEEDS_EXTRA)
        held_out = partial(evaluation.held_out_scores, table, table.index.isin(edits.index), target)
        with progress.counting("Fitting", len(evaluation.PREDICTORS)) as advance:
            for predictor, values in workers.map(held_out, evaluation.PREDICTORS, worth_processes=len(table) > 2000):
                scores[predictor] = values
                advance(1)
    except InputError as error:
        scores.clear()
        warnings.append(f"The sets of features are not compared: {error}")
    if training.can_train():
        try:
            scores[evaluation.FROM_THE_PAST] = evaluation.later_scores(table, edits, target)
        except InputError as error:
            warnings.append(f"There is no split by time: {error}")
    return scores | {evaluation.AS_GIVEN: model.scores(edits)}, warnings


def _some_of(titles: list[str], most: int = 5) -> str:
    return ", ".join(titles[:most]) + (f" and {len(titles) - most:,} more" if len(titles) > most else "")
