"""The steps of `harris evaluate`: every predictor scores the same labelled edits, and each is measured."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from harris.analysis.score import evaluation, training
from harris.analysis.score.evaluation import AS_GIVEN, FROM_THE_PAST, ZERO_DELAY, Evaluation, Predictor
from harris.analysis.score.model import Model
from harris.analysis.score.targets import NAMES, Target
from harris.errors import InputError
from harris.excursion import Floats
from harris.pipeline.inputs.files import named_errors
from harris.pipeline.inputs.scores import read_scores
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.provenance import Provenance
from harris.research.labelling import (
    Labelling,
    describe_other_wikis,
    digests_of,
    file_names,
    labelled_edits,
    matching_rows,
)
from harris.research.sources import EditSource
from harris.text.plaintext import counted


class EvaluationResult(NamedTuple):
    """An evaluation, with the sentences that say what was measured, its warnings and its provenance."""

    evaluation: Evaluation
    notes: list[str]
    warnings: list[str]
    provenance: Provenance


def evaluate(
    source: EditSource,
    labelling: Labelling,
    score_files: Sequence[Path],
    workers: WorkerPool,
    progress: Progress,
    *,
    quick: bool = False,
) -> EvaluationResult:
    """Measure the source's model, the detectors in `score_files`, and models fitted here, on the same edits.

    `quick` leaves out the models fitted here.
    """
    for path in score_files:  # A mistake in one should not wait for the analysis.
        read_scores(path)
    table, notes, warnings = source.whole_table("scores"), list[str](), list[str]()

    def note(sentence: str) -> None:
        notes.append(sentence)
        progress.say(sentence)

    edits, origin, digests = labelled_edits(table, labelling)
    edits, detectors, coverage = _detector_scores(edits, score_files)
    measured = f"{counted(len(edits), 'revision')} measured; the base rate is {edits['bad'].mean():.1%}."
    note(" ".join([origin, *coverage, measured]))
    if seen := trained_on(source.model, edits):
        warnings.append(f"The model was trained on {seen}, so “{AS_GIVEN.name}” is too optimistic.")

    scores, (fold_of, how_folded) = dict[Predictor, Floats](), evaluation.folds(table)
    if not quick:
        try:
            scores |= _feature_set_scores(table, edits, labelling.target, workers, progress)
            note(f"Each set of features was fitted to {NAMES[labelling.target]}, with {how_folded}.")
        except InputError as error:
            warnings.append(f"The sets of features are not compared: {error}")
    if not quick and training.can_train():
        try:
            scores[FROM_THE_PAST] = evaluation.later_scores(table, edits, labelling.target)
            notes.append(f"The split by time is at {evaluation.time_split(edits):%Y-%m-%d}.")
        except InputError as error:
            warnings.append(f"There is no split by time: {error}")
    # These are rounded as in every table, so that an export's scores give the very same figures.
    scores |= {AS_GIVEN: source.model.scores(edits).round(4)} | detectors

    record = source.provenance
    record = replace(
        record,
        model=source.model.digest,
        settings={**record.settings, **labelling.settings, "quick": quick},
        inputs={**record.inputs, **digests, **digests_of(score_files)},
    )
    edits = edits.assign(fold=pd.Series(fold_of, table.index))
    return EvaluationResult(evaluation.evaluate(edits, scores), notes, warnings, record)


def trained_on(model: Model, edits: pd.DataFrame) -> str | None:
    """Name the pages and wikis of these edits that the model has learnt from, within the same dates."""
    first_days = edits.groupby(["wiki", "title"])["timestamp"].min().dt.strftime("%Y-%m-%d")
    return model.trained_on(first_days.to_dict())


def _detector_scores(
    edits: pd.DataFrame, paths: Sequence[Path]
) -> tuple[pd.DataFrame, dict[Predictor, Floats], list[str]]:
    """The edits that every file has a score for, each file's scores of them, and sentences on what the files lack."""
    wikis, columns, sentences = set(edits["wiki"].unique()), {}, []
    for name, path in file_names(paths).items():
        by_edit = read_scores(path, wikis)
        with named_errors(path):
            matched, others = matching_rows(edits, by_edit, "scores"), describe_other_wikis(by_edit, wikis)
            if not matched:
                remedy = others or " Check that they are of the same articles and dates."
                raise InputError(f"none of its {counted(len(by_edit), 'score')} is of a labelled edit.{remedy}")
        lacking = len(edits) - len(matched)
        sentences.append(f"{name} lacks {f'{lacking:,}' if lacking else 'none'} of the {len(edits):,} edits.{others}")
        columns[name] = pd.Series(matched, dtype=float)
    common = pd.DataFrame(columns, index=edits.index).dropna()
    if len(common) < len(edits):
        if edits["bad"][common.index].nunique() < 2:
            raise InputError(f"{' '.join(sentences)} Those that are left are not both bad and good. Score more edits.")
        sentences.append("Those are left out of every row, so that all rows measure the same edits.")
    detectors = {Predictor(ZERO_DELAY, name, is_from_file=True): common[name].to_numpy() for name in columns}
    return edits.loc[common.index], detectors, sentences


def _feature_set_scores(
    table: pd.DataFrame, edits: pd.DataFrame, target: Target, workers: WorkerPool, progress: Progress
) -> dict[Predictor, Floats]:
    if not training.can_train():
        raise InputError(training.NEEDS_EXTRA)
    held_out, scores = partial(evaluation.held_out_scores, table, table.index.isin(edits.index), target), {}
    # A scan's table has no hindsight features.
    predictors = [one for one in evaluation.PREDICTORS if set(one.features) <= set(table.columns)]
    with progress.counting("Fitting", len(predictors)) as advance:
        for predictor, values in workers.map(held_out, predictors, worth_processes=len(table) > 2000):
            scores[predictor] = values
            advance(1)
    return scores
