"""Evaluates a LightGBM text model with NumPy.

Importing LightGBM costs a serving process over 100 MB, and its parser can abort the process on a
malformed file. Model files come over the network, so they are checked and evaluated here.
"""

from collections.abc import Sequence

import numpy as np

from netdata.series import Floats

_MAX_TREES = 5000
_MAX_LEAVES = 1024
_MAX_NODES = 1_000_000
_BATCH = 256
_CATEGORICAL, _MISSING, _ZERO_IS_MISSING = 0b0001, 0b1100, 0b0100
_UNTRANSFORMED = {"regression", "regression_l1", "huber", "fair", "quantile", "mape"}


class Trees:
    """Boosted trees with numerical splits over some of `columns`, which hold no NaN."""

    def __init__(self, text: str, columns: Sequence[str]) -> None:
        """Raises ValueError, with the reason, for any other text."""
        self.text = text
        body, end, _ = text.partition("\nend of trees")
        header, *trees = (_fields(block) for block in body.split("\nTree="))
        if not end or not 0 < len(trees) <= _MAX_TREES:
            raise ValueError(f"not a LightGBM text model of 1 to {_MAX_TREES} trees")
        objective = header.get("objective", "")
        self.is_classifier = objective == "binary sigmoid:1"
        if "average_output" in header or not (self.is_classifier or objective in _UNTRANSFORMED):
            raise ValueError(f"unsupported kind of model: {objective[:40]!r}")
        names = header.get("feature_names", "").split()
        if unknown := [name for name in names if name not in columns]:
            raise ValueError(f"unknown feature {unknown[0][:40]!r}")

        tables = [_nodes(tree, len(names)) for tree in trees]
        sizes = [table.shape[1] for table in tables]
        if not names or sum(sizes) > _MAX_NODES:
            raise ValueError(f"a model needs features, and at most {_MAX_NODES} nodes")
        self._roots = np.cumsum([0, *sizes[:-1]])
        feature, self._threshold, left, right, self._value = np.hstack(tables)
        self._column = np.array([columns.index(name) for name in names])[feature.astype(np.intp)]
        offsets = np.repeat(self._roots, sizes)[:, None]
        self._children = (np.stack([left, right], axis=1).astype(np.intp) + offsets).ravel()

    def predict(self, rows: Floats) -> Floats:
        """What LightGBM's own `predict` gives with `raw_score`: for a classifier, log odds."""
        scores = np.empty(len(rows))
        for first in range(0, len(rows), _BATCH):
            scores[first : first + _BATCH] = self._scores(rows[first : first + _BATCH])
        return scores

    def _scores(self, rows: Floats) -> Floats:
        cells, row_starts = rows.ravel(), rows.shape[1] * np.arange(len(rows))[:, None]
        nodes = np.tile(self._roots, (len(rows), 1))
        while True:
            goes_right = cells[row_starts + self._column[nodes]] > self._threshold[nodes]
            below = self._children[2 * nodes + goes_right]
            if np.array_equal(below, nodes):
                scores: Floats = self._value[nodes].sum(axis=1)
                return scores
            nodes = below


def _fields(block: str) -> dict[str, str]:
    return dict(line.partition("=")[::2] for line in block.splitlines())


def _nodes(tree: dict[str, str], features: int) -> Floats:
    """Feature, threshold, both children and value of each node. A leaf is its own child."""

    def numbers(name: str, count: int) -> Floats:
        values = np.array(tree.get(name, "").split(), dtype=np.float64)
        if len(values) != count or not (np.abs(values) <= 1e300).all():
            raise ValueError(f"a tree's {name} is malformed")
        return values

    def integers(name: str, count: int, low: int, high: int) -> np.ndarray:
        values = numbers(name, count)
        if ((values < low) | (values >= high) | (values % 1 != 0)).any():
            raise ValueError(f"a tree's {name} is out of range")
        return values.astype(np.intp)

    leaves = int(integers("num_leaves", 1, 1, _MAX_LEAVES + 1)[0])
    splits = leaves - 1
    kinds = integers("decision_type", splits, 0, 16)
    unusual = (kinds & _CATEGORICAL != 0) | (kinds & _MISSING == _ZERO_IS_MISSING)
    if unusual.any() or tree.get("is_linear", "0") != "0":
        raise ValueError("only plain numerical splits and constant leaves are supported")
    table = np.zeros((5, splits + leaves))
    table[0, :splits] = integers("split_feature", splits, 0, features)
    table[1, :splits] = numbers("threshold", splits)
    for row, side in ((2, "left_child"), (3, "right_child")):
        child = integers(side, splits, -leaves, splits)
        child = np.where(child < 0, splits + ~child, child)
        if (child <= np.arange(splits)).any():
            raise ValueError("a tree has a cycle")
        table[row] = np.concatenate([child, np.arange(splits, splits + leaves)])
    table[4, splits:] = numbers("leaf_value", leaves)
    if np.abs(table[4]).max() > 1e9:
        raise ValueError("a tree's leaf_value is out of range")
    return table
