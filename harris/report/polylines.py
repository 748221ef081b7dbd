"""Small line drawings as SVG points in a box of 1000 by 100, which the page stretches."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

WIDTH, HEIGHT = 1000, 100
_MOST_POINTS = 400


def polyline(x: ArrayLike, y: ArrayLike, x_range: tuple[float, float], y_range: tuple[float, float]) -> str:
    """The `points` of an SVG polyline through these values, with the two ranges filling the box."""
    across, up = WIDTH * fraction_of(x, x_range), HEIGHT * (1 - fraction_of(y, y_range))
    return " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(across, up, strict=True))


def fraction_of(values: ArrayLike, limits: tuple[float, float]) -> NDArray[np.float64]:
    """Where each value lies between two limits, from 0 to 1; a half if the limits are equal."""
    low, high = limits
    values = np.asarray(values, float)
    return (values - low) / (high - low) if high > low else np.full_like(values, 0.5)


def paths_on_one_scale(*paths: NDArray[np.int64]) -> list[str]:
    """SVG points for Harris paths, on one scale so that they compare. A long path keeps its peaks."""
    longest, deepest = max(map(len, paths)) - 1, max(int(path.max()) for path in paths)
    stride = max(longest // _MOST_POINTS, 1)
    drawn = []
    for path in paths:
        starts = np.arange(0, len(path), stride)
        x, y = [0, *starts, len(path) - 1], [0, *np.maximum.reduceat(path, starts), 0]
        drawn.append(polyline(x, y, (0, longest), (0, deepest)))
    return drawn
