"""The whole history as one picture: each column is the page on one day, and each band a section."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from numpy.lib.stride_tricks import sliding_window_view

from harris.analysis.article import Analysis
from harris.analysis.columns import Table, objects
from harris.report import palette
from harris.report.article.outline import FOOTNOTES, LEAD, outline_of, with_footnotes
from harris.report.wording import shortened

COLUMNS, ROWS = 1000, 480

_LONGEST_LABELS = ((36, 22, 14), (30,))  # letters to try, for a main section and for a subsection
_INSIDE = 0.7  # of a label's length; bands slope, so its two ends may stray over the borders
_DEEPEST = 6  # levels of nesting, past which the shade gets no darker


class SectionSpan(NamedTuple):
    """Where a section lies in one revision, counted in HTML elements."""

    name: str
    depth: int
    start: int  # elements from the top of the page
    stop: int  # after its subsections


class BandLabel(NamedTuple):
    """A section's name, and where it is written on the picture."""

    name: str
    depth: int
    x: float  # its middle, in shares of the picture from the top left
    y: float


@dataclass(frozen=True)
class SectionBands:
    """The data for the picture of an article's sections through time: a coloured band for each, as tall as its size."""

    start: float  # seconds since 1970
    end: float
    columns: np.ndarray  # for each column of the picture, its index in `pages`
    rev_ids: np.ndarray  # of the revisions that are shown
    seconds: np.ndarray  # when each of them was saved
    pages: list[list[SectionSpan]]  # the sections of each revision that is shown
    heights: list[np.ndarray]  # for each of those revisions, the depth of every element

    @cached_property
    def tallest(self) -> int:
        """The height of the picture's axis, in HTML elements. A brief flood is cut off, so as not to flatten the
        rest, but the page as it is now always shows whole.
        """
        lengths = np.array(list(map(len, self.heights)))[self.columns]
        return int(min(lengths.max(), 2 * max(np.percentile(lengths, 95), lengths[-1])))

    @cached_property
    def picture(self) -> np.ndarray:
        """The picture as RGBA, which matplotlib draws in half the memory of RGB.

        Each main section has a tint, darker where it is deeply nested.
        """
        tints, drawn = self._tints(), np.full((len(self.pages), ROWS, 4), 255, np.uint8)
        edges = np.arange(ROWS + 1) * self.tallest / ROWS
        for column, spans, heights in zip(drawn, self.pages, self.heights, strict=True):
            tops = edges[:-1][edges[:-1] < len(heights)].astype(int)
            stops = np.clip(edges[1 : len(tops) + 1].astype(int), tops + 1, len(heights))
            total = np.concatenate([[0], np.cumsum(heights)])
            nesting = np.clip(np.round((total[stops] - total[tops]) / (stops - tops)) - 2, 0, _DEEPEST - 2)
            main = [span for span in spans if span.depth == 0]
            within = np.searchsorted([span.start for span in main], tops, side="right") - 1
            colours = np.array([tints[span.name] for span in main])[within] * (1 - 0.035 * nesting[:, None])
            lines = np.searchsorted(tops, [span.start for span in spans[1:]])
            whiteness = np.zeros(len(tops) + 1)
            np.maximum.at(whiteness, lines, [0.45 if span.depth else 1 for span in spans[1:]])
            column[: len(tops), :3] = 255 * (colours + (1 - colours) * whiteness[:-1, None])
        return drawn[self.columns].swapaxes(0, 1)

    def table(self) -> Table:
        """The picture's data: a row for each section of each revision that is shown."""
        counts, spans = list(map(len, self.pages)), list(chain(*self.pages))
        return {
            "rev_id": self.rev_ids.repeat(counts),
            "timestamp": self.seconds.repeat(counts).astype("datetime64[s]"),
            "section": objects(span.name for span in spans),
            "depth": np.array([span.depth for span in spans]),
            "first_element": np.array([span.start for span in spans]),
            "elements": np.array([span.stop - span.start for span in spans]),
        }

    def labels(self, width: float, height: float) -> list[BandLabel]:
        """Place the section names that fit inside their bands without overlap, in a picture of this size in ems."""
        line, placed, taken = 1.05 / height, [], list[tuple[float, float, float]]()
        for (title, depth), (tops, bottoms) in self._extents.items():
            for name in dict.fromkeys(shortened(title, longest) for longest in _LONGEST_LABELS[depth]):
                ems = 0.6 + sum(1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.58 for letter in name)
                span = int(np.ceil(_INSIDE * ems / width * COLUMNS))
                if np.count_nonzero(bottoms - tops >= line) < span:
                    continue
                top = sliding_window_view(tops, span).max(axis=1)
                bottom = sliding_window_view(bottoms, span).min(axis=1)
                x, y = (np.arange(len(top)) + span / 2) / COLUMNS, (top + bottom) / 2
                fits = (bottom - top >= line) & (np.abs(x - 0.5) <= 0.5 - ems / width / 2)
                for other_x, other_y, other_ems in taken:
                    fits &= (np.abs(x - other_x) * width >= (ems + other_ems) / 2) | (np.abs(y - other_y) >= line)
                if fits.any():
                    fits &= bottom - top >= 0.7 * (bottom - top)[fits].max()  # Prefer the band's thickest part.
                    at = np.flatnonzero(fits)[np.count_nonzero(fits) // 2]
                    placed.append(BandLabel(name, depth, float(x[at]), float(y[at])))
                    taken.append((x[at], y[at], ems))
                    break
        return placed

    @cached_property
    def _extents(self) -> dict[tuple[str, int], np.ndarray]:
        """Each section's top and bottom in each column, in shares of the height; the main sections first."""
        found: defaultdict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.tile([[1.0], [0.0]], len(self.pages)))
        for at, spans in enumerate(self.pages):
            for name, depth, start, stop in spans:
                if stop - start >= self.tallest / 100:
                    found[name, min(depth, 1)][:, at] = start / self.tallest, min(stop / self.tallest, 1)
        return {key: found[key][:, self.columns] for key in sorted(found, key=lambda key: key[1])}

    def _tints(self) -> dict[str, tuple[float, float, float]]:
        """Choose each main section's tint: the least used near it, or its old one if it was renamed."""
        chosen, earlier = dict.fromkeys([LEAD, FOOTNOTES], palette.PLAIN_TINT), list[str]()
        for spans in self.pages:
            names = [span.name for span in spans if span.depth == 0]
            for at, name in enumerate(names):
                if name in chosen:
                    continue
                if len(names) == len(earlier) and earlier[at] not in (*names, FOOTNOTES):
                    chosen[name] = chosen[earlier[at]]
                    continue
                crowding = dict.fromkeys(palette.TINTS, 0.0)
                for side in (names, earlier):
                    for place, other in enumerate(side):
                        if chosen.get(other) in crowding:
                            crowding[chosen[other]] += 1 / (1 + (place - at) ** 2)
                chosen[name] = min(crowding, key=crowding.__getitem__)
            earlier = names
        return {name: to_rgb(tint) for name, tint in chosen.items()}


def section_bands(article: Analysis) -> SectionBands:
    """Sample an article's section sizes through time, leaving out spikes if possible. It needs at least one tree."""
    history, revisions = article.history, article.tables["revisions"]
    known = ~np.isnan(revisions["lambda_hat"])
    shown = revisions["position"][clean if (clean := known & ~revisions["candidate"]).any() else known]
    seconds = history.seconds[shown]
    end = seconds[-1] + max((seconds[-1] - seconds[0]) / 100, 60)  # The last revision needs some width too.
    in_force = np.searchsorted(seconds, np.linspace(seconds[0], end, COLUMNS), side="right") - 1
    positions, columns = np.unique(shown[in_force], return_inverse=True)
    pages, heights = [], []
    for key in (history.keys[at] or "" for at in positions):
        tree = history.structures[key].tree()
        outline = with_footnotes(outline_of(history, key), tree)
        heights.append(tree.heights())
        starts = list(accumulate(outline.sizes, initial=0))
        spans, stops = [], [starts[-1]] * 8
        for (title, depth), start in zip(outline.headings[::-1], starts[-2::-1], strict=True):
            spans.append(SectionSpan(title, depth, start, stops[depth]))
            stops[depth:] = [start] * (len(stops) - depth)
        pages.append(spans[::-1])
    return SectionBands(
        float(seconds[0]), float(end), columns, history.rev_ids[positions], history.seconds[positions], pages, heights
    )
