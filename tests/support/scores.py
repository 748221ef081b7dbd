"""A model for tests of the rules, which must not depend on the shipped one."""

import json

from scipy.special import logit

from harris.analysis.score.model import Model


class ConstantModel(Model):
    """Gives every edit the same score."""

    def __init__(self, score):
        trees = {"baseline": logit(score), "trees": [[[0]]]}
        network = {"centre": [0, 0], "scale": [1, 1], "hidden_weights": [0, 0], "hidden_biases": [0], "weights": [0]}
        parts = {"trees_share": 1, "boosted_trees": trees, "network": network | {"bias": 0}}
        super().__init__(json.dumps({"format": 1, "trained_on": {"articles": []}, "features": ["hour"]} | parts))
