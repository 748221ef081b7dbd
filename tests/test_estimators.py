import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import harris
from harris import InputError, Tree, bias, damage, limit_law, offspring

FIGURE = Tree.from_offspring([2, 1, 0, 2, 1, 0, 0])


def mean_excursion(t):
    return 4 * np.sqrt(t * (1 - t) / (2 * np.pi))


@pytest.mark.parametrize(
    ("children", "expected"),
    [
        ([0], 0.4249344319),
        ([1, 0], 0.6009480367),
        ([2, 1, 0, 2, 1, 0, 0], 0.6354011637),
        ([1, 4, 0, 0, 3, 0, 1, 2, 0, 0, 0, 0], 0.7518930511),
        ([999] + [0] * 999, 0.0350181161),
        ([1] * 999 + [0], 13.4376066096),
    ],
)
def test_lambda_hat_is_exact(children, expected):
    tree = Tree.from_offspring(children)
    assert harris.lambda_hat(tree) == pytest.approx(expected, abs=1e-10)
    assert damage.lambda_hat_from_path(tree.harris_path()) == pytest.approx(expected, abs=1e-9)


def test_least_squares_is_the_mean_with_students_interval():
    forest = harris.simulate_forest(12, 50, offspring.poisson(), rng=1)
    values = np.array([harris.lambda_hat(tree) for tree in forest])
    estimate = harris.least_squares(iter(forest))
    assert float(estimate) == pytest.approx(values.mean())
    assert estimate.confidence_interval(0.9) == pytest.approx(
        stats.t.interval(0.9, 11, values.mean(), stats.sem(values))
    )
    eta = 1 - 1 / (0.504273 * math.sqrt(50) + 0.9754839)
    assert harris.least_squares(forest, "paper").value == pytest.approx(values.mean() / eta)


def test_wasserstein_minimises_the_distance():
    forest = harris.simulate_forest(10, 200, offspring.binary(0.6), rng=2)
    values, law = [harris.lambda_hat(tree) for tree in forest], np.sort(limit_law.sample(20_000, steps=64, rng=3))
    best = optimize.minimize_scalar(lambda scale: np.sum((np.repeat(np.sort(values), 2000) - scale * law) ** 2)).x
    assert harris.wasserstein(forest).value == pytest.approx(best, rel=0.005)


def test_wasserstein_of_one_tree():
    estimate = harris.wasserstein(FIGURE)
    assert estimate.value == pytest.approx(0.6354011637 / 1.069053, rel=0.002)
    assert math.isnan(estimate.standard_error)


def test_uniform_node_and_empirical_variance():
    assert harris.empirical_variance(FIGURE).value == pytest.approx(np.var([2, 1, 0, 2, 1, 0, 0]))
    estimate = harris.uniform_node([FIGURE] * 20_000, rng=0)
    assert estimate.value == pytest.approx(11 / 7 * math.sqrt(2 / (7 * math.pi)), rel=0.02)


@pytest.mark.parametrize(("sigma", "n"), [(0.3, 20), (0.5, 20), (0.9, 20), (0.3, 100), (0.7, 400)])
def test_calibration_removes_the_bias(sigma, n):
    forest = harris.simulate_forest(3000, n, offspring.binary(sigma), rng=4)
    assert harris.least_squares(forest, "calibrated").value == pytest.approx(1 / sigma, rel=0.03)
    assert harris.wasserstein(forest, "calibrated").value == pytest.approx(1 / sigma, rel=0.03)
    low, high = harris.uniform_node(forest, "calibrated", rng=0).confidence_interval(0.999)
    assert low < 1 / sigma < high


def test_calibration_takes_mixed_sizes():
    generator = np.random.default_rng(5)
    forest = [harris.simulate(n, offspring.binary(0.4), generator) for n in [12, 60, 500] * 700]
    assert harris.least_squares(forest, "calibrated").value == pytest.approx(2.5, rel=0.03)
    assert harris.wasserstein(forest, "calibrated").value == pytest.approx(2.5, rel=0.03)


@pytest.mark.parametrize("estimator", [harris.least_squares, harris.wasserstein])
def test_standard_errors_match_the_spread_of_estimates(estimator):
    generator = np.random.default_rng(6)
    forests = [harris.simulate_forest(40, 100, offspring.binary(0.5), generator) for _ in range(150)]
    estimates = [estimator(forest, "calibrated") for forest in forests]
    spread = np.std([estimate.value for estimate in estimates])
    assert np.mean([estimate.standard_error for estimate in estimates]) == pytest.approx(spread, rel=0.15)


def test_eta_is_fitted_again():
    sizes = np.array([10, 30, 100, 1000])
    assert bias.fit_eta(sizes, 1 - 1 / (0.3 * np.sqrt(sizes) + 2)) == pytest.approx((0.3, 2), rel=1e-4)


def test_outliers_are_seen_and_likeness_is_not_one():
    forests = [harris.simulate_forest(100, 300, offspring.binary(0.5), rng=seed) for seed in range(40)]
    stars = [Tree.from_offspring([999] + [0] * 999)] * 10
    assert np.mean([harris.outlier_check(forest).p_value < 0.05 for forest in forests]) <= 0.125
    assert all(harris.outlier_check(forest + stars).p_value < 0.05 for forest in forests)
    assert harris.outlier_check([FIGURE] * 30) == (pytest.approx(1 / 1.069, rel=0.002), 1)


def test_the_limit_laws_moments():
    values = limit_law.quantile((np.arange(500_000) + 0.5) / 500_000)
    assert values.mean() == pytest.approx(1, abs=0.002)
    assert values.var() == pytest.approx(0.069053, rel=0.01)
    assert limit_law.variance() == pytest.approx(0.0690530, abs=1e-7)


def test_the_sampler_cdf_and_density_agree():
    assert stats.kstest(limit_law.sample(5000, rng=8), limit_law.cdf).pvalue > 0.01
    assert limit_law.sample(50_000, steps=8, rng=9).mean() == pytest.approx(1, abs=0.004)  # even on a coarse grid
    x = np.linspace(0, 3.5, 3000)
    assert integrate.cumulative_trapezoid(limit_law.density(x), x) == pytest.approx(limit_law.cdf(x[1:]), abs=0.002)


@pytest.mark.parametrize(
    ("path", "seen"),
    [
        (damage.hide_leaves(FIGURE.harris_path()), [0, 1, 4, 5, 6, 9, 12, 13]),
        (damage.hide_intervals(FIGURE.harris_path(), [(0, 3), (9, 14)]), [3, 4, 5, 6, 7, 8]),
        (damage.add_noise(FIGURE.harris_path(), 2, rng=0), range(14)),
    ],
)
def test_a_damaged_path_is_fitted_where_it_is_seen(path, seen):
    def over_seen(function):
        return sum(integrate.quad(function, step / 14, (step + 1) / 14)[0] for step in seen)

    product = over_seen(lambda t: np.interp(14 * t, np.arange(15), path.data) * mean_excursion(t))
    expected = product / (2 * math.sqrt(7) * over_seen(lambda t: mean_excursion(t) ** 2))
    assert damage.lambda_hat_from_path(path) == pytest.approx(expected)


def test_the_first_principal_component_carries_sigma():
    forest = [tree for sigma in (0.2, 0.9) for tree in harris.simulate_forest(60, 500, offspring.binary(sigma), rng=1)]
    found = harris.functional_pca(forest)
    assert found.components @ found.components.T / len(found.t) == pytest.approx(np.eye(3), abs=1e-9)
    assert np.corrcoef(found.scores[:, 0], [harris.lambda_hat(tree) for tree in forest])[0, 1] > 0.99
    assert found.explained[0] > 0.6


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: harris.least_squares([]), "empty"),
        (lambda: harris.wasserstein([math.nan]), "nan, not a Tree"),
        (lambda: harris.least_squares(FIGURE, "best"), "'best'"),
        (lambda: harris.least_squares(Tree.from_offspring([0]), "calibrated"), "one or two nodes"),
        (lambda: harris.least_squares([FIGURE] * 2).confidence_interval(95), "between 0 and 1"),
        (lambda: limit_law.quantile(1.5), "between 0 and 1"),
        (lambda: limit_law.cdf(math.nan), "NaN"),
        (lambda: damage.lambda_hat_from_path([0, math.nan, 0]), "NaN"),
        (lambda: damage.lambda_hat_from_path(damage.hide_leaves([0, 1, 0])), "every step"),
        (lambda: harris.functional_pca([FIGURE] * 5), "all the same"),
    ],
)
def test_invalid_input_names_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
