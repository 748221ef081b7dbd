import numpy as np
import pandas as pd
import pytest

from harris.analysis.series.spikes import find_spikes

G, BLANK, FLOOD = 400, 1, 5000
STEADY = [G] * 20


def trees(nodes):
    nodes = np.array(nodes)
    return np.minimum(2 / np.sqrt(nodes), 0.6), nodes


def flagged(nodes, **options):
    return np.flatnonzero(find_spikes(*trees(nodes), **options).candidate).tolist()


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        ([], []),
        ([G], []),
        ([G, BLANK, G], [1]),
        ([G, FLOOD, G], [1]),
        ([*STEADY, BLANK, G, BLANK, G, BLANK, *STEADY], [20, 22, 24]),
        ([*STEADY, *[BLANK] * 15, *STEADY], list(range(20, 35))),
        ([*STEADY, 100, 250, *STEADY], [20, 21]),
        ([2, 60, 2, 2, 60, 62, 64], [2, 3]),
        ([3, BLANK, 3, 20, 60, 150, 150, 150], [1]),
        ([2, 5, 12, 30, 70, 150, 300], []),  # early growth
        ([*STEADY, *[150] * 20], []),  # a lasting rewrite
        ([*STEADY, BLANK, *[150] * 20], [20]),
        ([*STEADY, *[100] * 20, G], []),  # a late repair
        ([BLANK, *[G] * 15, BLANK, *[G] * 9, BLANK, G], [16, 26]),  # a history cut inside a spike
    ],
)
def test_only_departures_are_candidates(nodes, expected):
    assert flagged(nodes) == expected


@pytest.mark.parametrize("last", [BLANK, FLOOD])
def test_a_jump_at_the_end_is_provisional(last):
    spikes = find_spikes(*trees([*STEADY, BLANK, G, last, last]))
    assert np.flatnonzero(spikes.candidate).tolist() == [20, 22, 23]
    assert np.flatnonzero(spikes.provisional).tolist() == [22, 23]
    assert np.sign(spikes.deviation[-1]) == (1 if last == BLANK else -1)


def test_a_blanked_stub_is_seen_by_its_nodes():
    assert find_spikes([0.6] * 5, [8, 8, 2, 8, 8]).candidate.tolist() == [False, False, True, False, False]


def test_sensitivity_moves_the_bar():
    nodes = [*STEADY, 380, *STEADY, 360, *STEADY]
    assert [flagged(nodes, sensitivity=level) for level in (0.5, 1, 2)] == [[], [41], [20, 41]]


@pytest.mark.parametrize(("name", "recall"), [("Rocket", 0.10), ("Holy_Grail", 0.06), ("Microsoft", 0.22)])
def test_real_histories(shared_data, name, recall):
    real = pd.read_csv(shared_data / "reference" / f"en_{name}.csv")
    values, nodes = real["lambda_hat"].to_numpy(), real["nodes"].to_numpy()
    candidate = find_spikes(values, nodes).candidate
    assert candidate[real["blanking"] == 1].all()
    assert real["reverted"][candidate].mean() >= 0.90
    assert candidate[real["reverted"] == 1].mean() >= recall


@pytest.mark.parametrize(
    ("tail", "days_ago", "expected"),
    [
        ([100, 100], [30, 1], [20, 21]),
        ([100, 100], [31, 1], []),
        ([100, 100, BLANK], [900, 800, 0], [22]),  # a fresh jump on top of a lapsed one
        ([100, BLANK, 100], [900, 800, 799], [21]),  # a true spike inside a lapsed jump
    ],
)
def test_a_provisional_jump_lapses_after_thirty_days(tail, days_ago, expected):
    assert flagged([*STEADY, *tail], days_ago=[*[1000] * 20, *days_ago]) == expected
