"""What all the matplotlib figures share: colours, fonts and saving."""

import io
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from harris.files import write_atomically
from harris.report.palette import GRID, INK

_DEFAULT_FONT = "DejaVu Sans"


def new_axes(**figure_options: Any) -> Axes:
    """Make axes on a new pyplot figure, which a notebook shows by itself."""
    from matplotlib import pyplot  # It is slow to import, and the reports do without it.

    axes: Axes = pyplot.subplots(**figure_options)[1]
    return axes


def style_axes(axes: Axes) -> Axes:
    """Give axes the look that all the figures share, and return them."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9, colors=INK)
    return axes


def drawable_text(text: str, fallback: str) -> tuple[str, dict[str, Any]]:
    """Text and the matplotlib options that draw it as it is; `fallback` if no installed font has its letters."""
    families = _families_for(frozenset(text) - set(" \u200c\u200d"))
    return (text if families else fallback), {"fontfamily": families or [_DEFAULT_FONT], "parse_math": False}


def save_figure(figure: Figure, stem: Path, *, dpi: int = 160) -> bytes:
    """Write the figure as PNG and SVG, and return the PNG."""
    canvas, svg = FigureCanvasAgg(figure), io.BytesIO()
    figure.set_dpi(dpi)
    with rc_context({"text.hinting": "none"}):  # At this resolution, hinting the letters only takes time.
        canvas.draw()
    png = palette_png(np.asarray(canvas.buffer_rgba()))
    with rc_context({"svg.hashsalt": "harris"}):  # With no date either, equal figures are equal files.
        figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None})
    write_atomically(stem.with_suffix(".png"), png)
    write_atomically(stem.with_suffix(".svg"), svg.getvalue())
    return png


def palette_png(pixels: np.ndarray) -> bytes:
    """RGBA pixels as a PNG of 256 colours, which takes a third of the room of a full one, and less time to write."""
    (height, width, _), png = pixels.shape, io.BytesIO()
    colours = np.ascontiguousarray(pixels).view(np.uint32).ravel()
    # A drawing is mostly long runs of one colour, so the palette is chosen from one pixel of each run.
    starts = np.append(0, np.flatnonzero(colours[1:] != colours[:-1]) + 1)
    runs = Image.frombuffer("RGBA", (len(starts), 1), colours[starts].tobytes()).convert("RGB")
    runs = runs.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image = Image.fromarray(np.asarray(runs)[0].repeat(np.diff(starts, append=len(colours))).reshape(height, width))
    image.putpalette(runs.getpalette() or [])
    image.save(png, "png", compress_level=4)
    return png.getvalue()


@cache
def _families_for(letters: frozenset[str]) -> list[str]:
    regular = [font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400]
    families, wanted = [], set(letters)
    for font in sorted(regular, key=lambda font: (font.name != _DEFAULT_FONT, "Sans" not in font.name, font.name)):
        if "Last Resort" in font.name:  # It draws every letter as a box.
            continue
        try:
            face = font_manager.get_font(font.fname)
        except (OSError, RuntimeError):  # It has been removed since matplotlib listed it.
            continue
        if face.scalable and (found := {letter for letter in wanted if face.get_char_index(ord(letter))}):
            families.append(font.name)
            wanted -= found
        if not wanted:
            return families
    return []
