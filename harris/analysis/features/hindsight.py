"""Features from the revisions after an edit. They are never part of the score. Their table is of one page."""

import numpy as np

from harris.analysis.features.feature import Feature, FeatureTable
from harris.analysis.series.spikes import find_spikes
from harris.excursion import Floats


def _from_next_level(page: FeatureTable, values: Floats) -> Floats:
    return page.from_recent_level(values[::-1])[::-1]


def _next_change(page: FeatureTable, values: Floats) -> Floats:
    return page.previous(values[::-1])[::-1] - values


def _deviation(page: FeatureTable) -> Floats:
    lambda_hat, nodes = page.lambda_hat, page.nodes
    known, deviation = ~np.isnan(lambda_hat), np.full(len(lambda_hat), np.nan)
    deviation[known] = find_spikes(lambda_hat[known], nodes[known]).deviation
    return deviation


STRUCTURE: list[Feature[FeatureTable]] = [
    Feature("hindsight_lambda_from_level", "log λ̂ against the level of the next 15 revisions",
            lambda page: _from_next_level(page, page.log_lambda)),
    Feature("hindsight_lambda_next_change", "the next edit's change in log λ̂",
            lambda page: _next_change(page, page.log_lambda)),
    Feature("hindsight_deviation", "the deviation that the candidates are found by", _deviation),
]  # fmt: skip
METADATA: list[Feature[FeatureTable]] = [
    Feature("hindsight_size_from_level", "log size against the level of the next 15 revisions",
            lambda page: _from_next_level(page, page.log_size)),
    Feature("hindsight_size_next_change", "the next edit's change in log size",
            lambda page: _next_change(page, page.log_size)),
    Feature("hindsight_seconds_to_next", "seconds until the next edit",
            lambda page: _next_change(page, page.seconds)),
]  # fmt: skip
