"""The three figures of an article. Each function draws on the axes given, or on new ones, and returns them."""

import math
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from harris.analysis.article import Analysis
from harris.analysis.columns import pick
from harris.analysis.series.timeline import Timeline
from harris.errors import InputError
from harris.report import palette
from harris.report.article.bands import SectionBands, section_bands
from harris.report.plot_style import drawable_text, new_axes, style_axes
from harris.report.wording import RENDERER_NAMES, shortened
from harris.text.plaintext import printable

SIZE = (9, 3.9)  # inches
_LONGEST_TITLE = 45
_LABEL_POINTS = 7
# For ticks of years, months, days and so on; and for those among them that start the next larger unit.
_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_ZERO_FORMATS = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]


def plot_monthly(article: Analysis, *, ax: Axes | None = None) -> Axes:
    """Draw the monthly mean of λ̂, with and without the candidates."""
    axes = _prepare_axes(article, ax)
    monthly = article.tables["monthly"]
    middles = _days(np.array(monthly["month"], dtype="datetime64[M]")) + 15
    raw, clean = monthly["lambda_ls"], monthly["lambda_ls_clean"]
    carried, spike = monthly["carried_forward"], monthly["spike"]
    axes.plot(middles, raw, color=palette.VERMILION, linewidth=1, linestyle="--", label="all revisions")
    dots = "." if len(middles) < 24 else ""
    axes.plot(middles, clean, color=palette.BLUE, linewidth=1.8, marker=dots, label="without candidates")
    if carried.any():
        axes.plot(
            middles[carried],
            raw[carried],
            "o",
            mfc="white",
            mec=palette.INK,
            mew=0.7,
            ms=3.5,
            label="carried forward",
        )
    if spike.any():
        axes.plot(middles[spike], raw[spike], "D", color=palette.VERMILION, ms=3.5, label="spike month")
    _mark_lasting_changes(axes, article.timeline)
    _finish_series_axes(axes, "mean λ̂", middles - 15, middles + 15)
    return _add_title(axes, article, "month by month")


def plot_revisions(article: Analysis, *, ax: Axes | None = None) -> Axes:
    """Draw λ̂ of every revision, with the candidates marked."""
    axes = _prepare_axes(article, ax)
    known = pick(article.tables["revisions"], ~np.isnan(article.tables["revisions"]["lambda_hat"]))
    days, values = _days(known["timestamp"]), known["lambda_hat"]
    flagged, rising = known["candidate"], known["deviation"] > 0
    many = len(days) > 2000
    axes.plot(
        days[~flagged],
        values[~flagged],
        ".",
        color=palette.BLUE,
        ms=2 if many else 4,
        rasterized=many,
        label="revision",
    )
    for chosen, marker, label in [
        (flagged & rising, "^", "candidate, up"),
        (flagged & ~rising, "v", "candidate, down"),
    ]:
        if chosen.any():
            axes.plot(
                days[chosen],
                values[chosen],
                marker,
                color=palette.VERMILION,
                ms=4.5,
                mew=0,
                alpha=0.8,
                label=label,
            )
    _mark_lasting_changes(axes, article.timeline)
    _finish_series_axes(axes, "λ̂", days, days)
    return _add_title(axes, article, "every revision")


def plot_history(article: Analysis, *, ax: Axes | None = None) -> Axes:
    """Draw the page's sections through time."""
    return draw_bands(article, _prepare_axes(article, ax), section_bands(article))


def draw_bands(article: Analysis, axes: Axes, bands: SectionBands) -> Axes:
    """Draw section bands that have already been sampled, with their names."""
    start, end = _days(np.array([bands.start, bands.end]))
    axes.imshow(bands.picture, aspect="auto", extent=(start, end, bands.tallest, 0), interpolation="none")
    width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi / _LABEL_POINTS
    for label in bands.labels(width, height):
        text, options = drawable_text(label.name, "")
        x, y = start + label.x * (end - start), label.y * bands.tallest
        options |= {"fontsize": _LABEL_POINTS - label.depth, "color": palette.SOFT if label.depth else palette.INK}
        axes.text(x, y, text, ha="center", va="center_baseline", clip_on=True, **options)
    style_axes(axes).grid(False)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    axes.set_ylabel("position in the page (elements)")
    _date_axis(axes)
    return _add_title(axes, article, "sections through time")


def date_ticks(start: float, end: float) -> list[tuple[float, str]]:
    """Ticks for a time axis between two times in seconds: each one's place from 0 to 1, and its label."""
    first, last = _days(np.array([start, end]))
    locator = dates.AutoDateLocator(minticks=2, maxticks=10 if last - first > 1500 else 7)
    days = [one for one in locator.tick_values(*dates.num2date([first, last])) if first <= one <= last]
    labels = dates.ConciseDateFormatter(locator, formats=_FORMATS, zero_formats=_ZERO_FORMATS).format_ticks(days)
    return [((one - first) / (last - first), label) for one, label in zip(days, labels, strict=True)]


def _days(moments: np.ndarray) -> np.ndarray:
    return np.asarray(dates.date2num(moments.astype("datetime64[s]")))


def _prepare_axes(article: Analysis, ax: Axes | None) -> Axes:
    if np.isnan(article.tables["revisions"]["lambda_hat"]).all():
        title = printable(article.history.page.title)
        raise InputError(f"there is nothing to draw: no revision of “{title}” in these dates has a readable text")
    return style_axes(ax or new_axes(figsize=SIZE, layout="constrained"))


def _inches(axes: Axes) -> float:
    return axes.bbox.width / axes.figure.dpi


def _legend_columns(axes: Axes) -> int:
    return max(int(_inches(axes) / 1.15), 1)


def _add_title(axes: Axes, article: Analysis, subject: str) -> Axes:
    page, legend = article.history.page, axes.get_legend()
    title = printable(shortened(page.title, _LONGEST_TITLE))
    text, options = drawable_text(title, f"Page {page.page_id}" if page.page_id else "The article")
    pad = 8 + 14 * math.ceil(len(legend.texts) / _legend_columns(axes)) if legend else 8
    if _inches(axes) > 6:
        note = f"{subject} · {RENDERER_NAMES[page.settings.renderer]}{' · incomplete' if article.gaps else ''}"
        axes.set_title(note, loc="right", y=1, fontsize=9, color=palette.GREY)
    axes.set_title(text, loc="left", y=1, pad=pad, fontsize=12, color=palette.INK, **options)
    return axes


def _mark_lasting_changes(axes: Axes, timeline: Timeline) -> None:
    for regime in timeline.regimes:
        if regime.running_in:
            start, end = dates.date2num([regime.start, regime.end])
            axes.axvspan(start, end, color=palette.SHADE, zorder=0, label="running-in")
    if later := [change.start for change in timeline.changes if not change.in_running_in]:
        style: dict[str, Any] = {"colors": palette.GREY, "linestyles": ":", "linewidth": 0.9, "zorder": 1}
        axes.vlines(dates.date2num(later), 0, 1, transform=axes.get_xaxis_transform(), label="lasting change", **style)


def _finish_series_axes(axes: Axes, quantity: str, starts: np.ndarray, ends: np.ndarray) -> None:
    margin = max((ends[-1] - starts[0]) / 60, 1 / 1440)
    axes.set_xlim(starts[0] - margin, ends[-1] + margin)
    axes.set_yscale("log")
    low, high = axes.dataLim.intervaly
    axes.set_ylim(low / 1.08, high * 1.08)
    wide = high / low > 8
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)) if wide else ticker.MaxNLocator(6, steps=[1, 2, 5]))
    axes.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.set_ylabel(f"{quantity} (log scale)")  # It is plain text, since mathtext takes 0.3 s to start.
    _date_axis(axes)
    spacing = {"columnspacing": 1.2, "handletextpad": 0.4, "borderpad": 0}
    columns = _legend_columns(axes)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize=8.5, **spacing)


def _date_axis(axes: Axes) -> None:
    axes.xaxis_date()
    locator = dates.AutoDateLocator(minticks=3, maxticks=max(round(1.4 * _inches(axes)), 6))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.xaxis.get_offset_text().set_fontsize(8)
