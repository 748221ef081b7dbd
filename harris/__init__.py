"""Inference for ordered trees from their Harris path.

After Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path".
"""

from harris.estimators import lambda_hat
from harris.tree import Tree

__all__ = ["Tree", "lambda_hat"]
