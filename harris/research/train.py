"""The steps of `harris train`: choosing labels that can be trusted, fitting, and comparing with the shipped model."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from harris.analysis.article import Analysis, analyse
from harris.analysis.columns import Row, rows_of
from harris.analysis.features import MEANINGS
from harris.analysis.score import evaluation, training
from harris.analysis.score.examples import without_doubtful_labels
from harris.analysis.score.metrics import COMPARED_METRICS, Measurement
from harris.analysis.score.model import Model, shipped_model
from harris.analysis.score.targets import NAMES
from harris.errors import InputError
from harris.files import write_atomically
from harris.pipeline.progress import Progress
from harris.provenance import Provenance
from harris.research.evaluate import trained_on
from harris.research.labelling import Labelling, labelled_edits
from harris.research.sources import EditSource
from harris.text.plaintext import counted

_FEW_LABELS = 500
_FINDINGS_LISTED = 20


def train(source: EditSource, labelling: Labelling, path: Path, progress: Progress) -> None:
    """Fit a model to a source's labelled edits, write it to `path`, and say whether to use it or the shipped one."""
    table = source.whole_table("findings")
    labelled, origin, digests = labelled_edits(table, labelling)
    edits = labelled[labelled["from_file"] | labelled.index.isin(without_doubtful_labels(labelled).index)]
    if doubtful := len(labelled) - len(edits):
        origin += f" Left out, as part of a finding that nobody reverted or labelled: {counted(doubtful, 'edit')}."
    progress.say(f"{origin} Fitting to {counted(len(edits), 'revision')}, {edits['bad'].sum():,} of them bad.")
    if labelling.files and not labelling.with_reverts and len(edits) < _FEW_LABELS:
        progress.say(
            "Warning: so few labels teach a model little of ordinary edits. Add --with-reverts to label the others."
        )
    uses_reverts = labelling.with_reverts or not labelling.files
    labelled_by = ", ".join([file.name for file in labelling.files] + [NAMES[labelling.target]] * uses_reverts)
    record = source.provenance
    record = replace(record, settings={**record.settings, **labelling.settings}, inputs={**record.inputs, **digests})
    document = _fitted(edits, labelled_by, record)
    write_atomically(path, document)
    progress.say(f"Wrote {path}.")

    objection = _compare_on_later_edits(edits, progress)
    if _warn_of_lost_findings(source, table, Model(document), progress):
        objection = f"{objection}, and it loses likely findings" if objection else "loses likely findings"
    if objection:
        progress.say(f"Use the shipped model: {path} {objection}.")
    else:
        progress.say(f"Use {path}: it ranks held-out edits better. Give --model {path} to monitor, analyze or scan.")


def _fitted(edits: pd.DataFrame, labelled_by: str, provenance: Provenance | None = None) -> str:
    return training.train(edits, list(MEANINGS), edits["bad"].to_numpy(bool), labelled_by, provenance)


def _compare_on_later_edits(edits: pd.DataFrame, progress: Progress) -> str | None:
    """Fit again without the later edits, and measure both models on those. Returns what speaks against the new one."""
    moment = evaluation.time_split(edits)
    earlier, later = edits[edits["timestamp"] < moment], edits[edits["timestamp"] >= moment]
    bad = later["bad"].to_numpy(bool)
    try:
        if min(bad.sum(), (~bad).sum()) < training.FEWEST_OF_EACH:
            raise InputError(f"those from {moment:%Y-%m-%d} on are {bad.sum():,} bad and {(~bad).sum():,} good.")
        model = Model(_fitted(earlier, ""))
    except InputError as error:
        progress.say(f"There are too few labels to hold out the later edits: {error}")
        return "could not be measured"

    progress.say(f"Held out: the {counted(len(later), 'edit')} from {moment:%Y-%m-%d} on, {bad.sum():,} of them bad.")
    yours, shipped = (Measurement.of(one.scores(later), bad) for one in (model, shipped_model()))
    gains = {metric: yours.difference(shipped, metric) for metric in COMPARED_METRICS}
    for metric, (gain, low, high) in gains.items():
        progress.say(
            f"  {COMPARED_METRICS[metric]}: yours {yours.values[metric]:.3f}, shipped {shipped.values[metric]:.3f}; "
            f"a difference of {gain:+.3f} ({low:+.3f} to {high:+.3f})"
        )
    if seen := trained_on(shipped_model(), later):
        progress.say(f"  The shipped model was trained on {seen}, so this favours it.")
    if any(low > 0 for _, low, _ in gains.values()) and all(gain >= 0 for gain, _, _ in gains.values()):
        return None
    is_worse = any(high < 0 for _, _, high in gains.values())
    return "ranks held-out edits worse" if is_worse else "is not clearly better on held-out edits"


def _warn_of_lost_findings(source: EditSource, table: pd.DataFrame, model: Model, progress: Progress) -> bool:
    """Name the standing findings that the shipped model gives and this one does not. Returns whether any is likely."""
    pages = table.loc[table["finding"] == "standing", ["wiki", "title"]].drop_duplicates()
    likely, possible = [], 0
    for history in source.histories(list(pages.itertuples(index=False, name=None))):
        before, after = _standing(analyse(history, shipped_model())), _standing(analyse(history, model))
        for finding in before:
            kept_as = {one["confidence"] for one in after if {*one["rev_ids"].split()} & {*finding["rev_ids"].split()}}
            if finding["confidence"] == "likely" and "likely" not in kept_as:
                fate = "is only possible" if kept_as else "leaves the queue"
                likely.append(f"  {history.page.title}, revision {finding['rev_id']}, {fate}: {finding['what']}")
            elif not kept_as:
                possible += 1
    if likely:
        progress.say(f"Warning: this model loses {counted(len(likely), 'likely finding')}:")
        more = len(likely) - _FINDINGS_LISTED
        for line in likely[:_FINDINGS_LISTED] + [f"  … and {more:,} more."] * (more > 0):
            progress.say(line)
    if possible:
        progress.say(f"Warning: this model takes {counted(possible, 'possible finding')} out of the queue.")
    return bool(likely)


def _standing(article: Analysis) -> list[Row]:
    findings = article.tables["findings"]
    return rows_of(findings, findings["state"] == "standing")
