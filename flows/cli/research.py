"""The commands for research: evaluate, train and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.terminal import TERMINAL, say
from harris.analysis.score.targets import Target
from harris.errors import InputError
from harris.pipeline import defaults

if TYPE_CHECKING:
    from harris.analysis.score.evaluation import Evaluation
    from harris.research.sources import EditSource

LabelFiles = Annotated[
    list[Path] | None,
    typer.Option("--labels", metavar="FILE", help="rev_id and a label, or PAN-WVC's files; else reverts. Repeatable."),
]
ScanFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Take a scan made with --features, not the store.")
]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="To the end of this year, month or day.")]
LabelColumn = Annotated[str | None, typer.Option(metavar="NAME", help="The column that holds the labels.")]
TargetOption = Annotated[
    Target, typer.Option(help="Which reverted edits are bad: all, or those that the reverter called vandalism.")
]


def evaluate(
    titles: options.StoredTitles = None,
    scores: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Another detector's rev_id and score, as CSV or Parquet. Repeatable."),
    ] = None,
    labels: LabelFiles = None,
    label_column: LabelColumn = None,
    target: TargetOption = "reverted",
    since: options.Since = None,
    until: Until = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fit nothing: leave out the rows for each set of features.")
    ] = False,
    scan: ScanFolder = None,
    model: options.ModelFile = None,
    cores: options.Cores = None,
    store: options.StoreFile = defaults.STORE,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Measure the score, λ̂ or your own detector against reverts."""
    from harris.pipeline.workers import WorkerPool
    from harris.report.research.evaluation_page import write_evaluation_page
    from harris.research.evaluate import evaluate
    from harris.research.labelling import Labelling

    source, labelling = _source(store, scan, titles, since, until, model), Labelling(labels or [], label_column, target)
    with WorkerPool(cores=cores) as workers:
        result = evaluate(source, labelling, scores or [], workers, TERMINAL, quick=quick)
    _print_evaluation(result.evaluation)
    for warning in result.warnings:
        say(f"Warning: {warning}")
    say(f"Report: {write_evaluation_page(*result, out / 'evaluation')}")


def train(
    titles: options.StoredTitles = None,
    labels: LabelFiles = None,
    label_column: LabelColumn = None,
    target: TargetOption = "reverted",
    since: options.Since = None,
    until: Until = None,
    scan: ScanFolder = None,
    with_reverts: Annotated[
        bool, typer.Option("--with-reverts", help="With --labels: let reverts label the other edits.")
    ] = False,
    model: Annotated[Path, typer.Option(metavar="FILE", help="Where the model goes.")] = defaults.MODEL,
    store: options.StoreFile = defaults.STORE,
) -> None:
    """Fit a model of your own, and see if it beats the shipped one."""
    from harris.research.labelling import Labelling
    from harris.research.train import train

    with options.usage():
        if labels and target != "reverted" and not with_reverts:
            raise InputError(
                "--labels and --target each say which edits are bad. Give only one, or add --with-reverts."
            )
    source = _source(store, scan, titles, since, until)
    train(source, Labelling(labels or [], label_column, target, with_reverts), model, TERMINAL)


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .parquet or .csv.")],
    titles: options.StoredTitles = None,
    labels: Annotated[
        list[Path] | None, typer.Option("--labels", metavar="FILE", help="Add these labels as a column. Repeatable.")
    ] = None,
    label_column: LabelColumn = None,
    text: Annotated[bool, typer.Option("--text", help="Add the words that each edit added and removed.")] = False,
    anonymize: Annotated[
        bool, typer.Option("--anonymize", help="Number the editors, and drop the comments. Text can still name people.")
    ] = False,
    scan: Annotated[Path | None, typer.Option(metavar="DIR", help="Take a scan, not the store.")] = None,
    model: options.ModelFile = None,
    store: options.StoreFile = defaults.STORE,
) -> None:
    """Write all revisions, with their features, as one table."""
    from harris.research.export import ExportOptions, export
    from harris.research.labelling import Labelling

    with options.usage():
        if file.suffix.lower() not in (".parquet", ".csv"):
            raise InputError(f"{file} is of no known kind. End its name in .parquet or .csv.")
        if scan and model:
            raise InputError("a scan's edits already have their scores. Give --model to `harris scan` instead.")
    chosen = ExportOptions(Labelling(labels or [], label_column), text, anonymize)
    for line in export(_source(store, scan, titles, model=model), file, chosen):
        say(line)


def _source(
    store: Path,
    scan: Path | None,
    titles: list[str] | None,
    since: str | None = None,
    until: str | None = None,
    model: Path | None = None,
) -> "EditSource":
    """The edits of a scan's folder if one is given, and else those of the store."""
    from harris.pipeline.inputs.values import date_range
    from harris.research.sources import ScannedEdits, Selection, StoredEdits

    with options.usage():
        scan = options.one_source(scan, store)
        selection = Selection(titles or [], *date_range(since, until))
    return ScannedEdits(scan, selection, model) if scan else StoredEdits(store, selection, model)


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
    for name, heading in [(best, best.capitalize()), *((file, file[-23:]) for file in result.files)]:
        parts = zero_delay[~zero_delay["subset"].isin([EVERYTHING, LATER]) & (zero_delay["predictor"] == name)]
        table(f"{heading}, by part", parts.to_dict("records"), "subset")
    is_listed = zero_delay["predictor"].isin([*result.thresholds["predictor"], *result.files])
    later = zero_delay[(zero_delay["subset"] == LATER) & is_listed]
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
    for sentence in result.differences:
        say(sentence)
