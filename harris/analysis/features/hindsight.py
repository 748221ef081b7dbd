"""What the later revisions say of an edit. Never part of the score."""

import numpy as np

from harris.analysis.features.series import from_recent_level, previous
from harris.analysis.series.spikes import find_spikes
from harris.excursion import Floats
from harris.records.history import History

GROUPS = {
    "structure": {
        "hindsight_lambda_from_level": "log λ̂ against the level of the next 15 revisions",
        "hindsight_lambda_next_change": "the next edit's change in log λ̂",
        "hindsight_deviation": "the deviation that the candidates are found by",
    },
    "metadata": {
        "hindsight_size_from_level": "log size against the level of the next 15 revisions",
        "hindsight_size_next_change": "the next edit's change in log size",
        "hindsight_seconds_to_next": "seconds until the next edit",
    },
}


def features(history: History) -> dict[str, Floats]:
    lambda_hat, nodes = history.lambda_hat, history.nodes
    level, size = np.log(lambda_hat), np.log1p(history.sizes)
    known, deviation = ~np.isnan(level), np.full(len(level), np.nan)
    deviation[known] = find_spikes(lambda_hat[known], nodes[known]).deviation
    return {
        "hindsight_lambda_from_level": from_recent_level(level[::-1])[::-1],
        "hindsight_lambda_next_change": _next_change(level),
        "hindsight_deviation": deviation,
        "hindsight_size_from_level": from_recent_level(size[::-1])[::-1],
        "hindsight_size_next_change": _next_change(size),
        "hindsight_seconds_to_next": _next_change(history.seconds.astype(float)),
    }


def _next_change(values: Floats) -> Floats:
    return previous(values[::-1])[::-1] - values
