import numpy as np
import pytest
from ruptures import KernelCPD

from harris.analysis.series.regimes import SHORTEST_REGIME, find_regimes, pelt


def regimes(log_nodes, noise=0.004, seed=0, days_apart=1.0):
    nodes = np.exp(np.asarray(log_nodes) + np.random.default_rng(seed).normal(0, 2 * noise, len(log_nodes)))
    return find_regimes(2 / np.sqrt(nodes), nodes, np.cumsum(np.broadcast_to(days_apart, len(nodes))))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("noise", [0, 0.004, 0.04])
def test_a_history_with_no_change_gets_none(noise, seed):
    assert regimes(np.full(600, 6.0), noise, seed) == ([], None)


def test_slow_growth_is_no_change():
    assert regimes(np.linspace(6, 6.4, 800)) == ([], None)


@pytest.mark.parametrize("seed", range(5))
def test_known_changes_are_tied_to_their_revisions(seed):
    found = regimes([6] * 100 + [6.5] * 150 + [6.2] * 80, seed=seed)
    assert [change.causes for change in found.changes] == [[100], [250]]
    assert [change.log_ratio for change in found.changes] == pytest.approx([-0.25, 0.15], abs=0.01)
    assert found.running_in_end is None


def test_a_rewrite_in_several_edits_is_one_change():
    [change] = regimes([6] * 60 + [5.7] * 3 + [5.5] * 6 + [5.4] * 60).changes
    assert change.causes == [60, 63, 69]


def test_many_small_edits_are_a_change_only_if_they_come_quickly():
    series = [*[6] * 200, *np.linspace(6, 6.4, 150), *[6.4] * 200]
    assert regimes(series, noise=0, days_apart=5).changes == []
    [change] = regimes(series, noise=0, days_apart=[5] * 200 + [0.1] * 150 + [5] * 200).changes
    assert 190 < change.first <= 200 and 345 <= change.last < 360
    assert change.log_ratio == pytest.approx(-0.2, abs=0.01)


def test_the_running_in_ends_when_growth_does():
    assert 35 <= regimes([*np.linspace(2, 6, 50), *[6] * 200]).running_in_end <= 52
    assert regimes(np.linspace(2, 6, 60)).running_in_end == 60


@pytest.mark.parametrize("seed", range(10))
def test_pelt_cuts_where_ruptures_does(seed):
    rng = np.random.default_rng(seed)
    points = np.repeat(rng.normal(size=(12, 2)), rng.integers(5, 60, 12), axis=0)
    points += rng.normal(0, 0.2, points.shape)
    expected = KernelCPD(kernel="linear", min_size=SHORTEST_REGIME).fit(points).predict(pen=2)
    assert pelt(points, 2) == expected[:-1]
