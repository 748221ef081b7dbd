"""The model's neural network, with one hidden layer, run with numpy from plain data."""

from typing import Any

import numpy as np

from harris.excursion import Floats

_FURTHEST = 4  # in units of an input's scale


def raw_inputs(values: Floats) -> Floats:
    """Turn feature values into the neural network's unscaled inputs, with two columns for each feature: its arcsinh (0
    if it is missing), and a flag that is 1 if it is missing.
    """
    return np.hstack([np.nan_to_num(np.arcsinh(values)), np.isnan(values)])


def scaled_inputs(values: Floats, centre: Floats, scale: Floats) -> Floats:
    """Turn feature values into the neural network's inputs: centred, scaled, and clipped to tame outliers."""
    return np.clip((raw_inputs(values) - centre) / scale, -_FURTHEST, _FURTHEST)


class Network:
    """A small neural network, with one hidden ReLU layer, that gives the log odds that an edit will be undone.

    It is read from {"centre", "scale", "hidden_weights", "hidden_biases", "weights", "bias"}.
    """

    def __init__(self, data: dict[str, Any], feature_count: int) -> None:
        self._centre, self._scale = (
            np.array(data[name], float).reshape(2 * feature_count) for name in ("centre", "scale")
        )
        self._weights, self._bias = np.array(data["weights"], float).ravel(), float(data["bias"])
        self._hidden_biases = np.array(data["hidden_biases"], float).reshape(len(self._weights))
        self._hidden_weights = np.array(data["hidden_weights"], float).reshape(2 * feature_count, len(self._weights))

    def log_odds(self, values: Floats) -> Floats:
        """The log odds of each edit, from a row of feature values for each."""
        return np.asarray(self._units(scaled_inputs(values, self._centre, self._scale)) @ self._weights + self._bias)

    def credits(self, values: Floats) -> Floats:
        """How much each feature adds to each edit's log odds: its distance from the usual, times the slope there."""
        inputs = scaled_inputs(values, self._centre, self._scale)
        slopes = ((self._units(inputs) > 0) * self._weights) @ self._hidden_weights.T
        return np.asarray((inputs * slopes).reshape(len(values), 2, values.shape[1]).sum(axis=1))

    def _units(self, inputs: Floats) -> Floats:
        return np.asarray(np.maximum(inputs @ self._hidden_weights + self._hidden_biases, 0))
