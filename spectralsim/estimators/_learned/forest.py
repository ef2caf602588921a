"""Regression trees, grown by scikit-learn and kept as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spectralsim._base.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all the trees in one list. A leaf's `children` are the leaf itself."""

    roots: Ints
    columns: Ints
    thresholds: Floats
    children: Ints
    values: Floats
    depth: int

    @classmethod
    def of(cls, regressors: Sequence[Any]) -> "Forest":
        """From fitted `DecisionTreeRegressor`s."""
        trees = [regressor.tree_ for regressor in regressors]
        counts = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *counts[:-1]])
        children = np.concatenate([np.c_[t.children_left, t.children_right] for t in trees])
        own, first = np.arange(sum(counts))[:, None], np.repeat(roots, counts)[:, None]
        return cls(
            roots,
            np.concatenate([tree.feature for tree in trees]).clip(0),
            np.concatenate([tree.threshold for tree in trees]),
            np.where(children < 0, own, children + first),
            np.concatenate([tree.value[..., 0] for tree in trees]),
            max(tree.max_depth for tree in trees),
        )

    def predict(self, inputs: Floats) -> Floats:
        """(rows, trees, outputs) from (rows, columns)."""
        # scikit-learn chose the thresholds for single-precision inputs, so these are rounded too.
        inputs = np.ascontiguousarray(inputs, np.float32)
        rows, nodes = np.arange(len(inputs))[:, None], np.tile(self.roots, (len(inputs), 1))
        for _ in range(self.depth):
            is_above = inputs[rows, self.columns[nodes]] > self.thresholds[nodes]
            nodes = self.children[nodes, is_above.view(np.int8)]
        return self.values[nodes]
