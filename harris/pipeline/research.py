"""The steps of `evaluate` and `train`: labelling stored revisions, and scoring them with each predictor."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from harris.analysis.features import MEANINGS
from harris.analysis.score import evaluation, training
from harris.analysis.score.model import Model
from harris.analysis.score.targets import DESCRIPTIONS, Target, judgeable, with_target
from harris.errors import InputError
from harris.excursion import Floats
from harris.pipeline.inputs.edit_tables import ANY_WIKI
from harris.pipeline.inputs.labels import read_labels
from harris.pipeline.progress import Progress
from harris.pipeline.stored import check_scan_folder, read_scan_dataset, select_scanned_pages
from harris.pipeline.workers import WorkerPool
from harris.text.plaintext import counted


def load_scanned_revisions(out: Path, titles: Sequence[str] | None) -> pd.DataFrame:
    """A scan's revisions with their features, in the form that `load_revisions` gives for a store."""
    check_scan_folder(out)
    pages = select_scanned_pages(out, titles or [])
    table = read_scan_dataset(
        out, "revisions", **({"title": [title for _, title in pages]} if pages else {})
    ).to_pandas()
    if not set(MEANINGS) <= set(table.columns):
        raise InputError(
            f"the scan in {out} lacks the score's features. Run it again with --features; its marks are kept."
        )
    if pages:
        table = table[pd.MultiIndex.from_frame(table[["wiki", "title"]]).isin(pages)]
    return table.sort_values(["wiki", "title", "timestamp", "rev_id"], ignore_index=True)


def labelled_edits(
    table: pd.DataFrame, paths: Sequence[Path], column: str | None, target: Target, *, with_reverts: bool = False
) -> tuple[pd.DataFrame, str]:
    """The rows of `table` that have a label, with the columns `bad` and `kind`, and a sentence on their source.

    The labels come from the files in `paths`, or with none from the reverts that `target` names. `with_reverts` takes
    both, and a file's label where they differ.
    """
    if not paths:
        edits, source = with_target(table, target).assign(kind=None), DESCRIPTIONS[target]
    else:
        edits, source = _labelled_in_files(table, paths, column)
        if with_reverts:
            others = with_target(table, target).assign(kind=None).drop(edits.index, errors="ignore")
            edits = pd.concat([edits, others]).sort_index()
            source += f" Reverts label the others. {DESCRIPTIONS[target]}"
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
    first_days = edits.groupby(["wiki", "title"])["timestamp"].min().dt.strftime("%Y-%m-%d")
    if seen := model.trained_on(first_days.to_dict()):
        warnings.append(f"The model was trained on {seen}, so “{evaluation.AS_GIVEN.name}” is too optimistic.")
    try:
        if not training.can_train():
            raise InputError(training.NEEDS_EXTRA)
        held_out = partial(evaluation.held_out_scores, table, table.index.isin(edits.index), target)
        # A scan's table has no hindsight features.
        predictors = [one for one in evaluation.PREDICTORS if set(one.features) <= set(table.columns)]
        with progress.counting("Fitting", len(predictors)) as advance:
            for predictor, values in workers.map(held_out, predictors, worth_processes=len(table) > 2000):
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


def _labelled_in_files(table: pd.DataFrame, paths: Sequence[Path], column: str | None) -> tuple[pd.DataFrame, str]:
    labels = read_labels(paths, column, set(table["wiki"].unique()))
    edits = table[table["rev_id"].isin({rev_id for _, rev_id in labels.by_edit})]
    keys = [
        (wiki if (wiki, rev_id) in labels.by_edit else ANY_WIKI, rev_id)
        for wiki, rev_id in zip(edits["wiki"], edits["rev_id"], strict=True)
    ]
    edits = edits.loc[[key in labels.by_edit for key in keys]]
    keys = [key for key in keys if key in labels.by_edit]
    source = (
        f"{len(set(keys)):,} of {counted(len(labels.by_edit), 'label')} matched a stored revision "
        f"(column {', '.join(labels.columns)})."
    )
    if edits.empty:
        raise InputError(f"{source} Analyse the labelled articles first.")
    if len(wikis := edits["wiki"][[wiki == ANY_WIKI for wiki, _ in keys]].unique()) > 1:
        raise InputError(
            f"the labels match revisions on several wikis ({', '.join(wikis)}). Name the articles, by URL if need be."
        )
    found = [labels.by_edit[key] for key in keys]
    usable = judgeable(edits.assign(bad=[label.bad for label in found], kind=[label.kind for label in found]))
    if left_out := len(edits) - len(usable):
        source += f" {left_out:,} of those changed no text, or have none, and are left out."
    return usable, source
