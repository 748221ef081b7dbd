"""Devroye's exact sampler of Galton-Watson trees conditioned on their size."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.errors import InputError
from harris.excursion import Floats
from harris.limit_law import Seed
from harris.offspring import checked_law, tilt
from harris.tree import Tree

_MOST_ROUNDS = 20_000  # each succeeds about two times in three, unless the size needs a very rare count


def simulate(n: int, offspring: ArrayLike, rng: Seed = None) -> Tree:
    """Draw a Galton-Watson tree conditioned on its size, exactly, with Devroye's algorithm.

    Parameters
    ----------
    n : the number of nodes. InputError is raised if the law cannot give it.
    offspring : the probabilities of 0, 1, 2, … children. The mean need not be 1; `harris.offspring` has some.
    rng : a seed or a numpy Generator.

    Returns
    -------
    Tree

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 5.1.

    Examples
    --------
    >>> import harris
    >>> len(harris.simulate(1000, [0.25, 0.5, 0.25], rng=0))
    1000
    """
    if not isinstance(n, int | np.integer) or n < 1:
        raise InputError(f"a tree's size is a whole number, 1 or more; got {n!r}")
    law = checked_law(offspring)[:n]  # no node has n children
    if not _can_sum_to(int(n) - 1, tuple(np.flatnonzero(law)[1:].tolist())):
        allowed = ", ".join(map(str, np.flatnonzero(checked_law(offspring))[:10]))
        raise InputError(f"a size of {n} is impossible when nodes have {allowed} children; choose another size")
    if not law[2:].any():
        return Tree.from_heights(np.arange(n))

    generator = np.random.default_rng(rng)
    children = _counts_summing_to(n - 1, n, *_critical(law.tobytes()), generator)
    generator.shuffle(children)
    # The cycle lemma: exactly one rotation is a tree, the one that starts after the walk's first minimum.
    start = int((children - 1).cumsum().argmin()) + 1
    return Tree.from_offspring(np.concatenate([children[start:], children[:start]]))


def simulate_forest(trees: int, n: int, offspring: ArrayLike, rng: Seed = None) -> list[Tree]:
    """Draw independent trees, each as `simulate` does.

    Parameters
    ----------
    trees : how many.
    n : the number of nodes in each.
    offspring : the probabilities of 0, 1, 2, … children.
    rng : a seed or a numpy Generator.

    Returns
    -------
    list of Tree

    Examples
    --------
    >>> import harris
    >>> [len(tree) for tree in harris.simulate_forest(3, 50, harris.offspring.poisson(), rng=0)]
    [50, 50, 50]
    """
    if trees < 1:
        raise InputError(f"a forest has at least one tree; got {trees}")
    generator = np.random.default_rng(rng)
    return [simulate(n, offspring, generator) for _ in range(trees)]


@lru_cache(maxsize=256)
def _critical(packed_law: bytes) -> tuple[NDArray[np.int64], Floats]:
    law = np.frombuffer(packed_law)
    critical = tilt(law / law.sum())
    return np.flatnonzero(critical), critical[critical > 0]


def _counts_summing_to(
    total: int, n: int, support: NDArray[np.int64], probabilities: Floats, generator: np.random.Generator
) -> NDArray[np.int64]:
    """n independent numbers of children given their sum, sorted: multinomial draws, rejected until one fits."""
    tries = math.ceil(math.sqrt(2 * math.pi * n * float(probabilities @ (support - 1) ** 2)))
    for _ in range(_MOST_ROUNDS):
        draws = generator.multinomial(n, probabilities, size=tries)
        fits = draws @ support == total
        if fits.any():
            return support.repeat(draws[fits.argmax()])
    raise InputError(f"a size of {n} needs a number of children that this law almost never gives; choose another size")


@lru_cache(maxsize=256)
def _can_sum_to(total: int, parts: tuple[int, ...]) -> bool:
    if not parts:
        return total == 0
    if total >= parts[0] * parts[-1]:  # past Schur's bound only the common divisor matters
        return total % math.gcd(*parts) == 0
    reachable, mask = 1, (2 << total) - 1  # bit k is set when k is a sum
    for part in parts:
        while part <= total:
            reachable |= (reachable << part) & mask
            part *= 2
    return bool(reachable >> total)
