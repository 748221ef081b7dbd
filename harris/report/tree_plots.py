"""Pictures of one tree. Each function draws on the axes given, or on new ones, and returns them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from harris.estimators import lambda_hat
from harris.excursion import mean_excursion
from harris.report import palette
from harris.report.plot_style import new_axes
from harris.tree import Tree

__all__ = ["plot_harris_path", "plot_tree"]


def plot_tree(tree: Tree, *, ax: Axes | None = None) -> Axes:
    """Draw a tree with its root at the bottom, its leaves evenly spaced, and each node under the middle of its leaves.

    Parameters
    ----------
    tree : Tree
    ax : the matplotlib axes to draw on; by default new ones.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from harris import Tree
    >>> from harris.report.tree_plots import plot_tree
    >>> plot_tree(Tree.from_offspring([2, 1, 0, 0])).figure.savefig("tree.png")
    """
    ax = ax or new_axes()
    heights, parents, is_leaf = tree.heights(), tree.parents(), tree.offspring() == 0
    leaves_below = is_leaf.astype(int).tolist()
    for node in range(len(tree) - 1, 0, -1):
        leaves_below[parents[node]] += leaves_below[node]
    places = np.column_stack([np.cumsum(is_leaf) - is_leaf + (np.array(leaves_below) - 1) / 2, heights])
    edges = np.stack([places[1:], places[parents[1:]]], axis=1)
    ax.add_collection(LineCollection(list(edges), colors=palette.GREY, linewidths=0.8))
    ax.plot(*places.T, "o", color=palette.BLUE, markersize=float(np.clip(40 / np.sqrt(len(tree)), 1, 7)))
    ax.set(xticks=[], ylabel="height")
    ax.locator_params(axis="y", integer=True)
    return ax


def plot_harris_path(tree: Tree, *, ax: Axes | None = None) -> Axes:
    """Draw a tree's normalised Harris path, H(2nt)/√n, beside the fitted 2λ̂E.

    Parameters
    ----------
    tree : Tree
    ax : the matplotlib axes to draw on; by default new ones.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from harris import Tree
    >>> from harris.report.tree_plots import plot_harris_path
    >>> plot_harris_path(Tree.from_offspring([2, 1, 0, 0])).figure.savefig("path.png")
    """
    ax = ax or new_axes()
    path, fitted, t = tree.harris_path(), lambda_hat(tree), np.linspace(0, 1, 401)
    ax.plot(
        np.linspace(0, 1, len(path)),
        path / np.sqrt(len(tree)),
        color=palette.BLUE,
        linewidth=1,
        label="Harris path",
    )
    label = rf"$2\hat{{\lambda}}E$, $\hat{{\lambda}}$ = {fitted:.3f}"
    ax.plot(t, 2 * fitted * mean_excursion(t), "--", color=palette.VERMILION, label=label)
    ax.set(xlabel="$t$", ylabel=r"$H(2nt)/\sqrt{n}$")
    ax.legend(frameon=False)
    return ax
