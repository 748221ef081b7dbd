import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from harris import InputError, offspring, simulate, simulate_forest


@pytest.mark.parametrize("n", [5, 6])
@pytest.mark.parametrize("law", [offspring.binary(0.8), [0.2, 0.1, 0.3, 0.4], offspring.geometric()])
def test_the_sampler_follows_the_exact_law(n, law):
    weights = {
        counts: math.prod(law[count] for count in counts)
        for counts in itertools.product(range(min(len(law), n)), repeat=n)
        if sum(counts) == n - 1 and all(sum(counts[:k]) >= k for k in range(n))
    }
    seen = Counter(tuple(tree.offspring().tolist()) for tree in simulate_forest(4000, n, law, rng=n))
    assert seen.keys() == weights.keys()
    expected = 4000 * np.array(list(weights.values())) / sum(weights.values())
    assert stats.chisquare([seen[counts] for counts in weights], expected).pvalue > 0.01


def test_ready_made_laws():
    assert offspring.geometric() == pytest.approx(stats.geom.pmf(np.arange(1, 57), 0.5))
    assert offspring.poisson() == pytest.approx(stats.poisson.pmf(np.arange(20), 1))
    assert offspring.binomial(5) == pytest.approx(stats.binom.pmf(np.arange(6), 5, 0.2))
    assert offspring.sigma(offspring.binary(0.3)) == pytest.approx(0.3)


def test_a_law_that_is_not_critical_is_tilted():
    assert offspring.tilt(stats.poisson.pmf(np.arange(60), 4))[:20] == pytest.approx(offspring.poisson())
    assert len(simulate(100_001, [0.99, 0, 0.01], rng=0)) == 100_001


def test_the_only_possible_tree_is_given():
    assert simulate(1, [1]).offspring().tolist() == [0]
    assert simulate(4, [0.5, 0.5]).offspring().tolist() == [1, 1, 1, 0]


def test_a_seed_gives_the_same_tree():
    assert simulate(300, offspring.poisson(), rng=1) == simulate(300, offspring.poisson(), rng=1)
    assert simulate(300, offspring.poisson(), rng=1) != simulate(300, offspring.poisson(), rng=2)


@pytest.mark.parametrize(
    ("n", "law", "cause"),
    [
        (1_000_000, [0.5, 0, 0.5], "impossible"),
        (8, [0.8, 0, 0, 0.1, 0, 0.1], "impossible"),
        (2, [1], "impossible"),
        (0, [0.5, 0, 0.5], "1 or more"),
        (5, [0.5, 0.4], "sum to 0.9"),
        (5, [0.5, math.nan, 0.5], "NaN"),
        (5, [1.5, -0.5], "negative"),
        (5, [0, 1], "no finite tree"),
    ],
)
def test_the_impossible_is_refused(n, law, cause):
    with pytest.raises(InputError, match=cause):
        simulate(n, law)
