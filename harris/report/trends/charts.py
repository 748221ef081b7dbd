"""The charts of λ̂, of the rate of damage and of the time to repair, for one subject or for several on shared axes."""

import textwrap
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harris.analysis.columns import Table, objects
from harris.analysis.series.activity import month_numbers
from harris.analysis.series.rate import months_to_a_point, rate_by_period
from harris.analysis.series.subject import Subject
from harris.analysis.series.uncertainty import FEWEST_BURSTS
from harris.analysis.series.wiki_change import FEWEST_PAGES
from harris.files import write_atomically
from harris.report import palette
from harris.report.plot_style import drawable_text, save_figure, style_axes
from harris.report.tables import as_csv
from harris.report.templating import png_data_url
from harris.report.trends.answers import duration_of_months
from harris.report.trends.saved import ChartFiles
from harris.report.wording import shortened
from harris.text.plaintext import counted, printable

_SIZE = (5.2, 3.4)  # inches: a column of a paper
_ROW_WIDTHS = [7.5, 7.5, 9, 11.5]  # by the number of charts; three fill a slide
_DPI = 200
_DASHES = ["-", "--", "-.", ":"]
_MARKERS = "osD^vPX"
_MOST_BANDS = 3  # More intervals than this would hide the lines.
_LONGEST_NAME, _LONGEST_TITLE = 60, 34
_TIMES = {"minute": 60, "hour": 3600, "day": 86_400, "month": 2_629_800, "year": 31_557_600}
_SHORTEST_TIME = 10  # seconds


class Chart(NamedTuple):
    """One kind of chart: how to get the subjects' data, and how to draw it."""

    name: str
    title: str
    caption: str
    data: Callable[[Sequence[Subject]], list[Table | None]]  # None for a subject with too little to draw
    draw: Callable[[Axes, Sequence[Subject], Sequence[Table | None]], None]
    note: Callable[[Sequence[Subject]], str]  # what a reader needs who has only the figure


def write_charts(charts: Sequence[Chart], subjects: Sequence[Subject], folder: Path) -> list[ChartFiles]:
    """Save each chart as PNG, SVG and CSV. A chart with nothing to show is not drawn, and its old files go."""
    written = []
    for chart in charts:
        stem, tables = folder / chart.name, chart.data(subjects)
        if not any(tables):
            for suffix in (".png", ".svg", ".csv"):
                stem.with_suffix(suffix).unlink(missing_ok=True)
            continue
        if len(subjects) > 1:
            figure = Figure(figsize=(_SIZE[0], _SIZE[1] + 0.2 * len(subjects)), layout="constrained")
            axes = figure.add_subplot()
            _add_legend(figure, subjects, columns=1)
        else:  # Fixed margins halve the time to draw, which counts when every article has these charts.
            figure = Figure(figsize=_SIZE)
            axes = figure.add_axes((0.18, 0.14, 0.79, 0.76))
            name, options = _drawable_name(subjects[0], 0, _LONGEST_TITLE)
            axes.set_title(name, loc="left", y=1, pad=9, fontsize=11, color=palette.INK, **options)
        _draw(chart, axes, subjects, tables)
        write_atomically(stem.with_suffix(".csv"), as_csv(_stacked(subjects, tables)))
        image = png_data_url(save_figure(figure, stem, dpi=_DPI))
        written.append(ChartFiles(chart.name, chart.title, chart.caption, image))
    return written


def write_chart_row(charts: Sequence[Chart], subjects: Sequence[Subject], stem: Path) -> str:
    """Save the charts side by side as one figure with its own caption, in PNG and SVG. Returns the PNG as a data: URL.

    A chart with nothing to show is left out, and the caption says so.
    """
    panels = [(chart, tables) for chart in charts if any(tables := chart.data(subjects))]
    notes = [f"({letter}) {chart.note(subjects)}" for letter, (chart, _) in zip("abc", panels, strict=False)]
    if left_out := [chart.title.lower() for chart in charts if chart not in dict(panels)]:
        notes.append(f"There is too little to draw the {' or the '.join(left_out)}.")
    width = _ROW_WIDTHS[len(panels)]
    longest = max(len(shortened(subject.name, _LONGEST_NAME)) for subject in subjects)
    columns = int(np.clip(11 * width // (longest + 40), 1, len(subjects)))
    figure = Figure(figsize=(width, 4.4 + 0.22 * len(subjects) / columns), layout="constrained")
    for number, (chart, tables) in enumerate(panels):
        axes = figure.add_subplot(1, len(panels), number + 1)
        axes.set_title(f"({'abc'[number]}) {chart.title}", loc="left", fontsize=11, color=palette.INK)
        _draw(chart, axes, subjects, tables)
    _add_legend(figure, subjects, columns=columns, with_counts=True)
    notes += ["A burst is one editor’s damage within a day of the last."]
    notes += ["Bands and bars are 95% intervals."] * any(axes.collections for axes in figure.axes)
    caption = textwrap.fill(" ".join(notes), int(15.5 * width))
    figure.supxlabel(caption, x=0.005, ha="left", fontsize=8.5, color=palette.SOFT)
    return png_data_url(save_figure(figure, stem, dpi=_DPI))


def _draw(chart: Chart, axes: Axes, subjects: Sequence[Subject], tables: Sequence[Table | None]) -> None:
    """Draw a chart, and name the subjects that are in the legend but have too little to draw."""
    chart.draw(style_axes(axes), subjects, tables)
    for row, number in enumerate(number for number, table in enumerate(tables) if not table):
        name, font = _drawable_name(subjects[number], number, _LONGEST_TITLE)
        place: dict[str, Any] = {"transform": axes.transAxes, "ha": "right", "in_layout": False}
        axes.text(
            1, 0.03 + 0.06 * row, f"{name}: too few to say", color=_style(number)["color"], size=8, **place, **font
        )


def _structure_data(subjects: Sequence[Subject]) -> list[Table | None]:
    tables: list[Table | None] = []
    for subject in subjects:
        monthly, values = subject.monthly, subject.lambda_ls
        margin = 1.96 * monthly["lambda_se"] if subject.is_wiki else np.nan
        table = {"month": monthly["month"], "lambda_ls": values}
        table |= {"lambda_low": values - margin, "lambda_high": values + margin}
        tables.append(table if np.isfinite(values).any() else None)
    return tables


def _draw_structure(axes: Axes, subjects: Sequence[Subject], tables: Sequence[Table | None]) -> None:
    for number, table in enumerate(tables):
        if table:
            days = _days(month_numbers(table["month"]) + 0.5)
            axes.plot(days, table["lambda_ls"], **_style(number, is_marked=len(days) < 13))
            _band(axes, days, table["lambda_low"], table["lambda_high"], number, len(tables))
    for earlier, later in _adjoining(subjects):  # The series is one, so it has no gap where its colour changes.
        months = np.array([earlier.damage.months[-1], later.damage.months[0]])
        axes.plot(_days(months + 0.5), [earlier.lambda_ls[-1], later.lambda_ls[0]], color=palette.GREY, linewidth=1.5)
    values = np.concatenate([table["lambda_ls"] for table in tables if table])
    low, high = np.nanmin(values), np.nanmax(values)
    if is_log := 0 < 3 * low < high:
        _log_scale(axes, low / 1.02, high)
    else:
        axes.set_ylim(low / 1.08, high * 1.08 or 1)
    axes.set_ylabel(f"Mean λ̂{' (log scale)' * int(is_log)}")
    _month_axis(axes, subjects)


def _structure_note(subjects: Sequence[Subject]) -> str:
    note = "λ̂ is the scale of a page’s HTML tree, by month; it falls as content is added."
    starts_late = any(subject.is_wiki and np.isnan(subject.lambda_ls[0]) for subject in subjects)
    return note + f" A wiki’s line starts once it has {FEWEST_PAGES} pages." * starts_late


def _months_to_a_point(subjects: Sequence[Subject]) -> int | None:
    """How many months each point of the rate's chart spans. None if no subject has enough bursts to draw."""
    plenty = [subject.damage for subject in subjects if subject.damage.bursts.sum() >= FEWEST_BURSTS]
    return max(map(months_to_a_point, plenty), default=None)


def _rate_note(subjects: Sequence[Subject]) -> str:
    return f"Each point covers {duration_of_months(_months_to_a_point(subjects) or 1)}; bots’ edits are left out."


def _rate_data(subjects: Sequence[Subject]) -> list[Table | None]:
    # One subject with too few findings is still drawn beside others, since "hardly any" is then the answer.
    if not (length := _months_to_a_point(subjects)):
        return [None] * len(subjects)
    tables = [rate_by_period(subject.damage, length) for subject in subjects]
    return [table if np.isfinite(table["rate"]).any() else None for table in tables]


def _draw_rate(axes: Axes, subjects: Sequence[Subject], tables: Sequence[Table | None]) -> None:
    names = ("rate", "rate_low", "rate_high")
    rates, lows, highs = (np.concatenate([table[name] for table in tables if table]) for name in names)
    _log_scale(axes, np.nanmin(np.where(rates > 0, lows, highs / 10)), np.nanmax(highs))
    bottom = axes.get_ylim()[0]
    for number, table in enumerate(tables):
        if not table:
            continue
        first, stop = month_numbers(table["first_month"]), month_numbers(table["last_month"]) + 1
        # Subjects are set a little apart, so that one's bars do not hide another's.
        days = _days((first + stop) / 2 + (stop - first) * 0.25 * ((number + 0.5) / len(tables) - 0.5))
        style, is_zero = _style(number, is_marked=True), table["rate"] == 0
        axes.plot(days, np.where(is_zero, np.nan, table["rate"]), **style)
        if len(tables) <= _MOST_BANDS:
            lows = np.maximum(table["rate_low"], bottom)
            axes.vlines(days, lows, table["rate_high"], color=style["color"], alpha=0.3, linewidth=2)
        for day in days[is_zero]:  # A log scale has no place for zero.
            axes.text(day, bottom, "0", color=style["color"], ha="center", va="bottom", fontsize=8)
    if len(subjects) == 1 and (trend := subjects[0].trend):
        axes.plot(_days(trend.months + 0.5), trend.fitted, "--", color=palette.INK, linewidth=1.2, label="fitted trend")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, borderaxespad=0)
    axes.set_ylabel("Bursts of damage per 100 edits\nby people (log scale)")
    _month_axis(axes, subjects)


def _repair_data(subjects: Sequence[Subject]) -> list[Table | None]:
    return [subject.repairs.table() if subject.repairs else None for subject in subjects]


def _draw_repairs(axes: Axes, subjects: Sequence[Subject], tables: Sequence[Table | None]) -> None:
    longest = max(3600, *(table["seconds"][-1] for table in tables if table))
    for number, table in enumerate(tables):
        if table:
            seconds = np.append(1, np.maximum(table["seconds"], 1))
            share, low, high = (np.append(0, table[name]) for name in ("share_repaired", "share_low", "share_high"))
            axes.plot(seconds, share, drawstyle="steps-post", **_style(number))
            _band(axes, seconds, low, high, number, len(tables), step="post")
    axes.axhline(0.5, color=palette.GREY, linewidth=0.7, zorder=1)
    axes.set_xscale("log")
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.set_xticks(list(_TIMES.values()), list(_TIMES))
    axes.yaxis.set(major_locator=ticker.MultipleLocator(0.25), major_formatter=ticker.PercentFormatter(1))
    axes.set(xlim=(_SHORTEST_TIME, 1.3 * longest), ylim=(0, 1.02))
    axes.set(xlabel="Time since the damage (log scale)", ylabel="Share of damage repaired")


STRUCTURE = Chart(
    "structure",
    "Structure",
    "The mean λ̂ of a wiki’s pages at each month’s end, with its 95% interval; or of an article’s revisions in each "
    "month, without spikes. It falls as pages gain content.",
    _structure_data,
    _draw_structure,
    _structure_note,
)
RATE = Chart(
    "damage_rate",
    "Rate of damage",
    "Findings for each 100 edits by people, with 95% intervals. One editor’s burst counts once. A period with under "
    "20 such edits is left out.",
    _rate_data,
    _draw_rate,
    _rate_note,
)
REPAIR = Chart(
    "repair_time",
    "Time to repair",
    "The Kaplan–Meier estimate, with its 95% interval. Damage that still stands counts for as long as it has stood. "
    "Campaigns are left out.",
    _repair_data,
    _draw_repairs,
    lambda subjects: "Kaplan–Meier estimate, with standing damage censored. Campaigns over many pages are left out.",
)


def _stacked(subjects: Sequence[Subject], tables: Sequence[Table | None]) -> Table:
    """The subjects' tables, one after another, with a first column that names each row's subject."""
    named = [
        {"subject": objects([subject.name] * len(next(iter(table.values())))), **table}
        for subject, table in zip(subjects, tables, strict=True)
        if table
    ]
    return {name: np.concatenate([table[name] for table in named]) for name in named[0]}


def _style(number: int, *, is_marked: bool = False) -> dict[str, Any]:
    """A subject's line. Dashes and markers repeat what the colour says, for a page that is printed in grey."""
    return {
        "color": palette.SERIES[number % len(palette.SERIES)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "linewidth": 1.5,
        "marker": _MARKERS[number % len(_MARKERS)] if is_marked else "",
        "markersize": 3.5,
    }


def _log_scale(axes: Axes, low: float, high: float) -> None:
    """Give the axis a log scale that runs from a labelled tick at or under `low` to one at or over `high`."""
    steps = (1, 1.5, 2, 3, 5, 7) if high < 8 * low else (1, 2, 5) if high < 100 * low else (1, 3)
    ticks = np.outer(10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.log10(high) + 2), steps).ravel()
    ticks = ticks[ticks.searchsorted(low, "right") - 1 : ticks.searchsorted(high) + 1]
    axes.set_yscale("log")
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(ticks[0], ticks[-1] * 1.02)


def _band(axes: Axes, x: np.ndarray, low: np.ndarray, high: np.ndarray, number: int, count: int, **how: Any) -> None:
    if count <= _MOST_BANDS and np.isfinite(low).any():
        axes.fill_between(x, low, high, color=_style(number)["color"], alpha=0.16, linewidth=0, **how)


def _add_legend(figure: Figure, subjects: Sequence[Subject], *, columns: int, with_counts: bool = False) -> None:
    handles = [Line2D([], [], **_style(number)) for number in range(len(subjects))]
    options: dict[str, Any] = {"frameon": False, "fontsize": 10, "handlelength": 2.6}
    legend = figure.legend(handles, ["-"] * len(handles), loc="outside upper center", ncols=columns, **options)
    for number, (subject, label) in enumerate(zip(subjects, legend.get_texts(), strict=True)):
        name, font = _drawable_name(subject, number)
        bursts, edits = counted(int(subject.damage.bursts.sum()), "burst"), int(subject.damage.edits.sum())
        label.set(text=f"{name} ({bursts} in {counted(edits, 'edit')})" if with_counts else name, **font)


def _drawable_name(subject: Subject, number: int, longest: int = _LONGEST_NAME) -> tuple[str, dict[str, Any]]:
    fallback = f"{'Wiki' if subject.is_wiki else 'Article'} {number + 1}"
    return drawable_text(printable(shortened(subject.name, longest)), fallback)


def _days(months: np.ndarray) -> np.ndarray:
    """Matplotlib's number for a time that is given in months since 1970, and parts of one."""
    whole = np.floor(months).astype(np.int64)
    return np.asarray(dates.date2num(whole.astype("datetime64[M]")) + 30.4 * (months - whole))


def _month_axis(axes: Axes, subjects: Sequence[Subject]) -> None:
    """Give the axis all the subjects' months, so that the charts of λ̂ and of damage line up."""
    months = np.concatenate([subject.damage.months for subject in subjects])
    axes.set_xlim(*_days(np.array([months.min(), months.max() + 1])))
    for earlier, later in _adjoining(subjects):
        boundary = (earlier.damage.months[-1] + 1 + later.damage.months[0]) / 2
        axes.axvline(_days(np.array(boundary)).item(), color=palette.GREY, linewidth=0.7)
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    locator.intervald[dates.YEARLY] = [1, 2, 3, 5, 10, 20, 50, 100, 500, 2000]
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))


def _adjoining(subjects: Sequence[Subject]) -> list[tuple[Subject, Subject]]:
    """The pairs of subjects of which one ends where the next begins, as the two sides of a date do."""
    return [
        (earlier, later)
        for earlier, later in pairwise(subjects)
        if earlier.damage.months[0] < later.damage.months[0]
        and later.damage.months[0] - earlier.damage.months[-1] in (0, 1)
    ]
