"""An article's page and its figures."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harris.analysis.article import Analysis
from harris.analysis.columns import pick, rows_of
from harris.analysis.score.model import HIGH_SCORE
from harris.analysis.series.spikes import spikes_by_size
from harris.analysis.series.tree_changes import reason
from harris.files import write_atomically
from harris.provenance import Provenance
from harris.records.history import DEMO_WIKI
from harris.report.article import sentences
from harris.report.article.bands import SectionBands, section_bands
from harris.report.article.chart_data import chart_data
from harris.report.article.diffs import EditDiffs
from harris.report.article.listings import Listings
from harris.report.article.plots import SIZE, date_ticks, draw_bands, plot_monthly, plot_revisions
from harris.report.findings import ReviewCommand, count_findings
from harris.report.plot_style import palette_png, save_figure
from harris.report.polylines import paths_on_one_scale
from harris.report.summary import MISSING_TEXT, is_last_text_readable
from harris.report.tables import as_csv
from harris.report.templating import pack_json, png_data_url, render_template
from harris.report.trends.section import article_trends
from harris.report.wording import RENDERER_NAMES

STRONGEST = 6
_STRIKING = 0.2  # a weaker candidate is shown only for want of stronger ones
_NEXT_TO_NOTHING = 20  # elements
_FIGURES = ("monthly", "revisions", "history")
_BAND_WIDTHS = {"wide": 74, "middling": 50, "narrow": 27}  # the least, in ems; page.css picks one


def write_article_page(article: Analysis, folder: Path, review: ReviewCommand) -> None:
    """Write an article's index.html and its figures into its folder."""
    history, revisions = article.history, article.tables["revisions"]
    known = pick(revisions, ~np.isnan(revisions["lambda_hat"]))
    edits = EditDiffs(article)
    listings = Listings(article, edits)
    article.edits.forget_pages()  # The figures and the diffs need the room.
    bands = section_bands(article) if len(known["rev_id"]) else None
    figures = _figures(article, bands, folder)
    charted = bands if len(known["rev_id"]) > 1 else None  # One revision makes no chart worth showing.
    page = render_template(
        "article/templates/page.html",
        page=history.page,
        provenance=Provenance.read(folder),
        made_up=history.page.site.key == DEMO_WIKI,
        renderer=RENDERER_NAMES[history.page.settings.renderer],
        rendered_by=sorted({history.renderings[key].by for key in known["text_key"]}),
        rendered_on=sorted({history.renderings[key].at[:10] for key in known["text_key"]}),
        expansion=history.expansion,
        expansion_in_words=history.expansion and sentences.describe_expansion(history.expansion),
        gaps=article.gaps,
        span=sentences.describe_span(article),
        unread=sentences.describe_unread(article),
        counts=count_findings(article.tables["findings"]),
        can_tell=is_last_text_readable(article),
        as_of=sentences.describe_as_of(article),
        review=review,
        trends=article_trends(article, folder),
        listings=listings,
        missing_text=MISSING_TEXT,
        has_missing_text=(folder / MISSING_TEXT).exists(),
        edits=edits,
        series_in_words=sentences.describe_series(article),
        timeline=article.timeline,
        images=list(figures),
        pictures={name: png_data_url(png) for name, png in figures.items() if name != "history"},
        one_month=len(article.tables["monthly"]["month"]) < 2,
        bands=charted and _band_picture(charted),
        strongest=_strongest(article, listings),
        size_baseline=known["reverted"][
            spikes_by_size(np.nan_to_num(known["size"].astype(float)), sensitivity=history.page.settings.sensitivity)
        ].tolist(),
        high_score=HIGH_SCORE,
        spike_months=rows_of(article.tables["monthly"], article.tables["monthly"]["spike"]),
        chart=charted and pack_json(chart_data(article, charted, listings.marked)),
    )
    write_atomically(folder / "index.html", page)


def _figures(article: Analysis, bands: SectionBands | None, folder: Path) -> dict[str, bytes]:
    if bands is None:  # Old figures would show what the wiki has hidden since.
        for name in _FIGURES:
            for suffix in ("png", "svg"):
                (folder / f"{name}.{suffix}").unlink(missing_ok=True)
        (folder / "history.csv").unlink(missing_ok=True)
        return {}
    write_atomically(folder / "history.csv", as_csv(bands.table()))
    figures = {name: Figure(figsize=(SIZE[0], 5.2) if name == "history" else SIZE) for name in _FIGURES}
    plot_monthly(article, ax=_axes_of(figures["monthly"], 0.1, 0.75))
    plot_revisions(article, ax=_axes_of(figures["revisions"], 0.1, 0.75))
    draw_bands(article, _axes_of(figures["history"], 0.08, 0.85), bands)
    return {name: save_figure(figure, folder / name) for name, figure in figures.items()}


def _axes_of(figure: Figure, bottom: float, height: float) -> Axes:
    """Axes whose labels have fixed places. To place them itself, matplotlib lays out every tick three times."""
    axes = figure.add_axes((0.085, bottom, 0.9, height))
    axes.xaxis.set_label_coords(0.5, -0.1)
    axes.yaxis.set_label_coords(-0.066, 0.5)
    return axes


def _band_picture(bands: SectionBands) -> dict[str, Any]:
    """The section bands for the page, which writes the names itself so that they are sharp in any script."""
    height = min(max(8 + 2 * max(map(len, bands.pages)), 14), 38)  # ems; a page with few sections needs little
    return {
        "image": png_data_url(palette_png(bands.picture)),
        "labels": {name: bands.labels(width, height) for name, width in _BAND_WIDTHS.items()},
        "height": height,
        "ticks": date_ticks(bands.start, bands.end),
        "tallest": bands.tallest,
    }


def _strongest(article: Analysis, listings: Listings) -> list[dict[str, Any]]:
    """Pick a varied few of the strongest candidates: blankings look alike, so they take turns with other kinds."""
    distinct = [row for row in rows_of(article.tables["candidates"]) if listings.cause_of(row) == row["rev_id"]]
    for column in ("lambda_hat", "before_key"):
        firsts = {row[column]: row["rev_id"] for row in reversed(distinct)}
        distinct = [row for row in distinct if firsts[row[column]] == row["rev_id"]]
    seen, turns = Counter[tuple[str, bool]](), []
    for row in distinct:
        kind = row["direction"], row["nodes"] < _NEXT_TO_NOTHING
        turns.append(seen[kind] if abs(row["deviation"]) >= _STRIKING else len(distinct))
        seen[kind] += 1
    shown = []
    for row in (distinct[at] for at in sorted(np.argsort(turns, kind="stable")[:STRONGEST])):
        before, after = listings.trees_around(row)
        lines = paths_on_one_scale(before.harris_path(), after.harris_path())
        sides = list(zip(["Before", "After"], [before, after], lines, strict=True))
        shown.append({**row, "sides": sides, "reason": reason(before, after), "outcome": listings.outcome_of(row)})
    return shown
