"""The commands for research: evaluate, train and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.terminal import TERMINAL, say
from harris.analysis.score.targets import NAMES, Target
from harris.errors import InputError
from harris.pipeline import defaults
from harris.text.plaintext import counted

if TYPE_CHECKING:
    import pandas as pd

    from harris.analysis.score.evaluation import Evaluation

_FEW_LABELS = 500

LabelFiles = Annotated[
    list[Path] | None,
    typer.Option("--labels", metavar="FILE", help="rev_id and a label, or PAN-WVC's files; else reverts. Repeatable."),
]
ScanFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Take a scan made with --features, not the store.")
]
LabelColumn = Annotated[str | None, typer.Option(metavar="NAME", help="The column that holds the labels.")]
TargetOption = Annotated[
    Target, typer.Option(help="Which reverted edits are bad: all, or those that the reverter called vandalism.")
]


def evaluate(
    titles: options.StoredTitles = None,
    labels: LabelFiles = None,
    label_column: LabelColumn = None,
    target: TargetOption = "reverted",
    scan: ScanFolder = None,
    model: options.ModelFile = None,
    cores: options.Cores = None,
    store: options.StoreFile = defaults.STORE,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Measure λ̂, byte size and the score against reverts."""
    from harris.analysis.score import evaluation
    from harris.pipeline import research
    from harris.pipeline.stored import load_model
    from harris.pipeline.workers import WorkerPool
    from harris.report.research.evaluation_page import write_evaluation_page

    table = _revisions(store, scan, titles, model)
    edits, source = research.labelled_edits(table, labels or [], label_column, target)
    notes = [source, f"{counted(len(edits), 'revision')} measured; the base rate is {edits['bad'].mean():.1%}."]
    say(" ".join(notes))
    with WorkerPool(cores=cores) as workers:
        scores, warnings = research.score_predictors(table, edits, target, load_model(model), workers, TERMINAL)
    if evaluation.BEST in scores:
        notes.append(f"Each set of features was fitted to {NAMES[target]}, with {evaluation.folds(table)[1]}.")
        say(notes[-1])
    if evaluation.FROM_THE_PAST in scores:
        notes.append(f"The split by time is at {evaluation.time_split(edits):%Y-%m-%d}.")
    result = evaluation.evaluate(edits, scores)
    _print_evaluation(result)
    for warning in warnings:
        say(f"Warning: {warning}")
    say(f"Report: {write_evaluation_page(result, notes, warnings, out / 'evaluation')}")


def train(
    titles: options.StoredTitles = None,
    labels: LabelFiles = None,
    label_column: LabelColumn = None,
    target: TargetOption = "reverted",
    scan: ScanFolder = None,
    with_reverts: Annotated[
        bool, typer.Option("--with-reverts", help="With --labels: let reverts label all the other edits.")
    ] = False,
    model: Annotated[Path, typer.Option(metavar="FILE", help="Where the model goes.")] = defaults.MODEL,
    store: options.StoreFile = defaults.STORE,
) -> None:
    """Fit a model of your own to reverts, or to labels."""
    from harris.analysis.features import MEANINGS
    from harris.analysis.score import training
    from harris.files import write_atomically
    from harris.pipeline.research import labelled_edits

    with options.usage():
        if labels and target != "reverted" and not with_reverts:
            raise InputError(
                "--labels and --target each say which edits are bad. Give only one, or add --with-reverts."
            )
    table = _revisions(store, scan, titles)
    edits, source = labelled_edits(table, labels or [], label_column, target, with_reverts=with_reverts)
    say(f"{source} Fitting to {counted(len(edits), 'revision')}, {edits['bad'].sum():,} of them bad.")
    if labels and not with_reverts and len(edits) < _FEW_LABELS:
        say("Warning: so few labels teach a model little of ordinary edits. Add --with-reverts to label the others.")
    labelled_by = ", ".join([path.name for path in labels or []] + [NAMES[target]] * (with_reverts or not labels))
    write_atomically(model, training.train(edits, list(MEANINGS), edits["bad"].to_numpy(bool), labelled_by))
    say(f"Wrote {model}. To use it, give --model {model} to analyze, scan, report, monitor, evaluate or export.")


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .parquet or .csv.")],
    titles: options.StoredTitles = None,
    anonymize: Annotated[bool, typer.Option("--anonymize", help="Number the editors, and drop the comments.")] = False,
    model: options.ModelFile = None,
    store: options.StoreFile = defaults.STORE,
) -> None:
    """Write all revisions, with their features, as one table."""
    from harris.analysis.columns import from_frame
    from harris.dataset import load_revisions
    from harris.files import write_atomically
    from harris.report.tables import as_csv

    with options.usage():
        if (kind := file.suffix.lower()) not in (".parquet", ".csv"):
            raise InputError(f"{file} is of no known kind. End its name in .parquet or .csv.")
    table = load_revisions(store, titles, anonymize=anonymize, model=model)
    write_atomically(file, as_csv(from_frame(table)) if kind == ".csv" else table.to_parquet(index=False))
    say(f"Wrote {counted(len(table), 'revision')} and {len(table.columns)} columns to {file}.")


def _revisions(store: Path, scan: Path | None, titles: list[str] | None, model: Path | None = None) -> "pd.DataFrame":
    """The table of revisions and features, from a scan's folder if one is given, and else from the store."""
    from harris.dataset import load_revisions
    from harris.pipeline.research import load_scanned_revisions
    from harris.pipeline.stored import check_store_exists

    if scan:
        return load_scanned_revisions(scan, titles)
    check_store_exists(store)
    return load_revisions(store, titles, model=model)


def _print_evaluation(result: "Evaluation") -> None:
    from harris.analysis.score.evaluation import AS_GIVEN, BEST, EVERYTHING, LATER, ZERO_DELAY
    from harris.analysis.score.metrics import METRICS
    from harris.report.research.evaluation_page import percentage

    def table(heading: str, rows: list[dict[str, float]], label: str) -> None:
        say("")
        say(f"{heading:<33}{'ROC-AUC':<19}{'PR-AUC':<19}{'recall, 0.1% FP':<19}recall, 1% FP")
        for row in rows:
            figures = [f"{row[name]:.3f} ({row[name + '_low']:.2f}-{row[name + '_high']:.2f})" for name in METRICS]
            name = str(row[label])[:30]
            say(f"  {name}{' ' * (31 - len(name) + name.count('λ̂'))}{'  '.join(figures)}")

    metrics = result.metrics
    overall = metrics["subset"] == EVERYTHING
    for delay, rows in metrics[overall].groupby("delay", sort=False):
        table(delay.capitalize(), rows.to_dict("records"), "predictor")
    best, zero_delay = (BEST if result.gains else AS_GIVEN).name, metrics[metrics["delay"] == ZERO_DELAY]
    parts = zero_delay[~zero_delay["subset"].isin([EVERYTHING, LATER]) & (zero_delay["predictor"] == best)]
    table(f"{best.capitalize()}, by part", parts.to_dict("records"), "subset")
    later = zero_delay[(zero_delay["subset"] == LATER) & zero_delay["predictor"].isin(result.thresholds["predictor"])]
    if len(later) > 1:
        table("The later edits", later.to_dict("records"), "predictor")
    say("")
    say(f"{best.capitalize() + ', from':<33}{'flagged':<9}{'are bad':<9}{'of bad seen':<13}of good logged-out flagged")
    for row in result.thresholds[result.thresholds["predictor"] == best].itertuples():
        bad, seen, good_flagged = map(percentage, (row.precision, row.recall, row.good_logged_out_flagged))
        say(f"  {row.threshold:<31}{row.flagged:<9,}{bad:<9}{seen:<13}{good_flagged}")
    say("")
    for name, (gain, low, high) in result.gains.items():
        say(f"The gain of {name}: {gain:+.3f} in ROC-AUC ({low:+.3f} to {high:+.3f}).")
