"""The study's page: a table of its results against the paper's, and a figure for each experiment."""

import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harris.files import write_atomically
from harris.report import palette
from harris.report.plot_style import save_figure, style_axes
from harris.report.templating import png_data_url, render_template
from harris.study.results import Experiment, Panel, StudySize


def write_study_page(experiments: Sequence[Experiment], size: StudySize, seed: int, folder: Path) -> Path:
    """Write the page and figures of `harris study`, and return the page's path."""
    images = {one.name: png_data_url(save_figure(_figure(one.panels), folder / one.name)) for one in experiments}
    write_atomically(
        folder / "index.html",
        render_template("research/templates/study.html", experiments=experiments, images=images, size=size, seed=seed),
    )
    return folder / "index.html"


def _figure(panels: Sequence[Panel]) -> Figure:
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(9, 3.3 * rows), layout="constrained")
    for number, panel in enumerate(panels, start=1):
        _draw(style_axes(figure.add_subplot(rows, columns, number)), panel)
    return figure


def _draw(axes: Axes, panel: Panel) -> None:
    colours = cycle(palette.SERIES)
    for (label, (x, y)), dashes in zip(panel.lines.items(), cycle(["-", "--", "-.", ":"])):
        axes.plot(x, y, dashes, color=next(colours), label=label)
    for (label, (x, y)), marker in zip(panel.points.items(), cycle("os^vDx")):
        axes.plot(x, y, marker, color=next(colours), markersize=3.5, alpha=0.8, label=label)
    if panel.boxes:
        style = {"medianprops": {"color": palette.BLUE}, "flierprops": {"markersize": 2}}
        axes.boxplot(list(panel.boxes.values()), tick_labels=list(panel.boxes), **style)  # type: ignore[arg-type]
        axes.tick_params(axis="x", labelsize=8)
    if panel.truth is not None:
        axes.axhline(panel.truth, color=palette.VERMILION, linestyle="--", linewidth=1)
    if panel.lines or panel.points:
        axes.legend(fontsize=8, frameon=False)
    if panel.log_x:
        axes.set_xscale("log")
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.set_title(panel.title, fontsize=10, loc="left")
