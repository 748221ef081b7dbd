"""The evaluation's page, curves and tables."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from matplotlib.figure import Figure

from harris.analysis.columns import from_frame
from harris.analysis.score.evaluation import AS_GIVEN, EVERYTHING, FROM_THE_PAST, HINDSIGHT, LATER, Evaluation
from harris.analysis.score.metrics import METRICS
from harris.analysis.score.model import HIGH_SCORE
from harris.files import write_atomically
from harris.provenance import Provenance
from harris.report import palette
from harris.report.plot_style import drawable_text, save_figure, style_axes
from harris.report.tables import as_csv
from harris.report.templating import png_data_url, render_template

_MOST_POINTS = 600


def write_evaluation_page(
    evaluation: Evaluation, notes: Sequence[str], warnings: Sequence[str], provenance: Provenance, folder: Path
) -> Path:
    """Write the page, curves, tables and provenance of `harris evaluate`, and return the page's path."""
    provenance.write(folder)
    predictions = pa.BufferOutputStream()
    pq.write_table(provenance.stamp(pa.Table.from_pandas(evaluation.predictions, preserve_index=False)), predictions)
    write_atomically(folder / "predictions.parquet", predictions.getvalue().to_pybytes())
    for suffix in ("png", "svg"):  # An earlier run's curves would be taken for this one's.
        (folder / f"{HINDSIGHT}.{suffix}").unlink(missing_ok=True)
    metrics = evaluation.metrics
    tables = {"metrics": metrics, "thresholds": evaluation.thresholds, "calibration": evaluation.calibration}
    for name, table in tables.items():
        write_atomically(folder / f"{name}.csv", as_csv(from_frame(table)))
    images = {
        delay: png_data_url(save_figure(_curves(evaluation, delay), folder / delay.replace(" ", "-")))
        for delay in metrics["delay"].unique()
    }
    page = render_template(
        "research/templates/evaluation.html",
        notes=notes,
        warnings=warnings,
        provenance=provenance,
        gains=evaluation.gains,
        differences=evaluation.differences,
        files=evaluation.files,
        images=images,
        rows=metrics.to_dict("records"),
        metrics=METRICS,
        thresholds=evaluation.thresholds.to_dict("records"),
        calibration=png_data_url(save_figure(_calibration(evaluation), folder / "calibration")),
        everything=EVERYTHING,
        high=HIGH_SCORE,
        later=LATER,
        as_given=AS_GIVEN.name,
        from_the_past=FROM_THE_PAST.name,
        percentage=percentage,
    )
    write_atomically(folder / "index.html", page)
    return folder / "index.html"


def percentage(share: float) -> str:
    """A share as a percentage with one decimal; "none" for NaN."""
    return "none" if np.isnan(share) else f"{share:.1%}"


def _add_legend(figure: Figure, columns: int) -> None:
    """A legend of the first axes' lines. A file's name is drawn as it is, whatever signs it holds."""
    lines = figure.axes[0].get_lines()
    legend = figure.legend(
        lines, [""] * len(lines), loc="outside lower center", ncols=columns, frameon=False, fontsize=8.5
    )
    for line, text in zip(lines, legend.get_texts(), strict=True):
        label, options = drawable_text(str(line.get_label()), "a file of scores")
        text.set(text=label, **options)


def _calibration(evaluation: Evaluation) -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    curve, counts = (style_axes(axes) for axes in figure.subplots(1, 2))
    curve.plot([0, 1], [0, 1], ":", color=palette.INK, linewidth=1, label="perfect calibration")
    groups = evaluation.calibration.groupby("predictor", sort=False)
    for (name, bins), colour, marker in zip(groups, cycle(palette.SERIES), cycle("os^Dv"), strict=False):
        curve.plot(bins["mean_score"], bins["bad_share"], marker=marker, markersize=4, color=colour, label=name)
        counts.plot(bins["mean_score"], bins["revisions"], marker=marker, markersize=4, color=colour)
    curve.set(xlim=(0, 1), ylim=(0, 1.02), xlabel="score", ylabel="share of the edits that is bad")
    counts.set(xlim=(0, 1), xlabel="score", ylabel="edits (log scale)", yscale="log")
    _add_legend(figure, columns=4)
    return figure


def _curves(evaluation: Evaluation, delay: str) -> Figure:
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    roc, precision = (style_axes(axes) for axes in figure.subplots(1, 2))
    names = dict.fromkeys(predictor.name for predictor in evaluation.curves)  # One style serves both delays.
    styles = dict(zip(names, zip(cycle(palette.SERIES), cycle(["-", "--", "-.", ":"])), strict=False))
    for predictor, curve in evaluation.curves.items():
        colour, dashes = styles[predictor.name]
        if predictor.delay == delay:
            # The points are dense at the strict end, because the log scale stretches it.
            shown = np.unique(np.geomspace(1, len(curve.recall) - 1, _MOST_POINTS).round().astype(int))
            roc.plot(curve.false_positive_rate[shown], curve.recall[shown], dashes, color=colour, label=predictor.name)
            precision.plot(curve.recall[shown], curve.precision[shown], dashes, color=colour)
    roc.set(xlim=(5e-4, 1), ylim=(0, 1.02), xlabel="false positive rate (log scale)", ylabel="recall", xscale="log")
    precision.set(xlim=(0, 1), ylim=(0, 1.02), xlabel="recall", ylabel="precision")
    _add_legend(figure, columns=4)
    return figure
