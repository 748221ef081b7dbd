"""Harris paths that are partly hidden or noisy, and λ̂ from what is left."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from harris import excursion
from harris.errors import InputError
from harris.limit_law import Seed

__all__ = ["add_noise", "hide_intervals", "hide_leaves", "lambda_hat_from_path"]


def lambda_hat_from_path(path: ArrayLike) -> float:
    """λ̂ from a path that may be noisy or partly hidden: the least squares fit over the steps whose two ends are seen.

    Parameters
    ----------
    path : the 2n + 1 heights of a Harris path; a masked array if some are hidden.

    Returns
    -------
    float

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.3.

    Examples
    --------
    >>> from harris import Tree, damage
    >>> path = Tree.from_offspring([2, 1, 0, 2, 1, 0, 0]).harris_path()
    >>> round(damage.lambda_hat_from_path(path), 4), round(damage.lambda_hat_from_path(damage.hide_leaves(path)), 4)
    (0.6354, 0.5008)
    """
    points = _as_path(path)
    hidden = np.ma.getmaskarray(points)
    seen = ~(hidden[:-1] | hidden[1:])
    if not seen.any():
        raise InputError("every step of the path is hidden, so there is nothing to fit")
    heights, steps = points.filled(0), len(points) - 1
    t = np.arange(steps + 1) / steps
    products = np.diff(heights * excursion.first_antiderivative(t))
    products -= steps * np.diff(heights) * np.diff(excursion.second_antiderivative(t))
    squares = np.diff(excursion.antiderivative_of_square(t))
    return float(products[seen].sum() / (2 * math.sqrt(steps / 2) * squares[seen].sum()))


def hide_leaves(path: ArrayLike) -> np.ma.MaskedArray:
    """Hide each peak of a path, and so the two steps of its leaf.

    Parameters
    ----------
    path : the 2n + 1 heights of a Harris path.

    Returns
    -------
    MaskedArray
        A copy, for `lambda_hat_from_path`.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.3.2.

    Examples
    --------
    >>> from harris import damage
    >>> print(damage.hide_leaves([0, 1, 2, 3, 2, 1, 2, 1, 0]))
    [0.0 1.0 2.0 -- 2.0 1.0 -- 1.0 0.0]
    """
    points = _as_path(path)
    slopes = np.diff(points.data)
    points[1 + np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] < 0))] = np.ma.masked
    return points


def hide_intervals(path: ArrayLike, intervals: Iterable[tuple[int, int]]) -> np.ma.MaskedArray:
    """Hide stretches of a path.

    Parameters
    ----------
    path : the 2n + 1 heights of a Harris path.
    intervals : pairs (start, stop) of positions from 0 to 2n. The points strictly inside each are hidden.

    Returns
    -------
    MaskedArray
        A copy, for `lambda_hat_from_path`.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.3.3.

    Examples
    --------
    >>> from harris import damage
    >>> print(damage.hide_intervals([0, 1, 2, 3, 2, 1, 2, 1, 0], [(2, 5)]))
    [0.0 1.0 2.0 -- -- 1.0 2.0 1.0 0.0]
    """
    points = _as_path(path)
    for start, stop in intervals:
        if not (start >= 0 and start + 2 <= stop < len(points)):
            raise InputError(f"({start}, {stop}) is no interval of two steps or more within 0 to {len(points) - 1}")
        points[start + 1 : stop] = np.ma.masked
    return points


def add_noise(path: ArrayLike, standard_deviation: float, *, rng: Seed = None) -> np.ma.MaskedArray:
    """Add independent Gaussian noise to every point of a path.

    Parameters
    ----------
    path : the 2n + 1 heights of a Harris path.
    standard_deviation : of the noise, in steps of the path.
    rng : a seed or a numpy Generator.

    Returns
    -------
    MaskedArray
        A copy, for `lambda_hat_from_path`. What was hidden stays hidden.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.3.3.

    Examples
    --------
    >>> from harris import damage
    >>> print(damage.add_noise([0, 1, 2, 1, 0], 0.5, rng=0).round(1))
    [ 0.1  0.9  2.3  1.1 -0.3]
    """
    if not 0 <= standard_deviation < math.inf:
        raise InputError(f"a standard deviation is finite and not negative; got {standard_deviation}")
    points = _as_path(path)
    points += np.random.default_rng(rng).normal(0, standard_deviation, len(points))
    return points


def _as_path(path: ArrayLike) -> np.ma.MaskedArray:
    points: np.ma.MaskedArray = np.ma.array(path, dtype=float, copy=True)
    if points.ndim != 1 or len(points) < 3 or len(points) % 2 == 0:
        raise InputError("a Harris path is a flat sequence of 2n + 1 numbers")
    if not np.isfinite(points.filled(0)).all():
        raise InputError("the path holds NaN or infinity; to mark points as unseen, use numpy.ma.masked_invalid")
    return points
