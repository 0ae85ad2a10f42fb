"""Boosted trees add up, so models can be taken apart and joined by their LightGBM text.

Only splits, gains and leaves are carried over. The ranges of the features and the counts of rows,
which LightGBM also writes, describe the data and are left behind.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from netdata.trees import Trees

#: The fields of one tree, with its features numbered as in the caller's columns.
Tree: TypeAlias = dict[str, str]

_KEPT = ("num_leaves", "threshold", "decision_type", "left_child", "right_child", "leaf_value")


def trees_of(model: Trees, columns: Sequence[str]) -> list[Tree]:
    body = model.text.partition("\nend of trees")[0]
    header, *blocks = (
        dict(line.partition("=")[::2] for line in block.splitlines())
        for block in body.split("\nTree=")
    )
    numbers = [columns.index(name) for name in header["feature_names"].split()]
    trees = []
    for block in blocks:
        used = [numbers[int(float(n))] for n in block.get("split_feature", "").split()]
        rewritten = {"split_feature": _text(used), "split_gain": _text(_gains(block, len(used)))}
        trees.append({name: block.get(name, "") for name in _KEPT} | rewritten)
    return trees


def scaled(trees: Iterable[Tree], factor: float) -> list[Tree]:
    return [
        tree | {"leaf_value": _text(factor * float(leaf) for leaf in tree["leaf_value"].split())}
        for tree in trees
    ]


def joined(trees: Iterable[Tree], columns: Sequence[str], *, classifier: bool = False) -> str:
    """The text of the model whose score is the sum of theirs."""
    header = {
        "version": "v4",
        "num_class": "1",
        "num_tree_per_iteration": "1",
        "label_index": "0",
        "max_feature_idx": str(len(columns) - 1),
        "objective": "binary sigmoid:1" if classifier else "regression",
        "feature_names": " ".join(columns),
        "feature_infos": " ".join("none" for _ in columns),
    }
    blocks = [header, *({"Tree": str(n), "num_cat": "0"} | tree for n, tree in enumerate(trees))]
    texts = ("\n".join(f"{name}={value}" for name, value in block.items()) for block in blocks)
    return "tree\n" + "\n\n".join(texts) + "\n\nend of trees\n"


def importance(trees: Iterable[Tree], columns: Sequence[str]) -> dict[str, float]:
    """Each feature's share of the gain."""
    gains = np.zeros(len(columns))
    for tree in trees:
        used = np.array(tree["split_feature"].split(), dtype=np.intp)
        np.add.at(gains, used, _gains(tree, len(used)))
    return dict(zip(columns, (gains / (gains.sum() or 1)).tolist(), strict=True))


def _gains(tree: Tree, splits: int) -> list[float]:
    """A prediction does not need them, so `Trees` has not checked them."""
    try:
        gains = [float(gain) for gain in tree.get("split_gain", "").split()]
    except ValueError:
        gains = []
    return gains if len(gains) == splits and all(0 <= g < 1e30 for g in gains) else [0.0] * splits


def _text(numbers: Iterable[float]) -> str:
    return " ".join(map(repr, numbers))
