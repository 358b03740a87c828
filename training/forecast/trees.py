"""Boosted trees, grown by LightGBM and kept as arrays."""

from typing import NotRequired, TypedDict

import lightgbm
import numpy as np

from jaxthermo.forecasting.learnt.learners import Forest

_DEEPEST = 10  # a forecast takes one step for each level of the deepest tree


class _Node(TypedDict):
    leaf_value: NotRequired[float]
    split_feature: int
    threshold: float
    left_child: "_Node"
    right_child: "_Node"


def fit_forest(
    features: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray | None = None,
    *,
    trees: int,
    learning_rate: float,
    leaves: int,
    randomized: bool = False,
) -> Forest:
    settings = {
        "learning_rate": learning_rate,
        "num_leaves": leaves,
        "max_depth": _DEEPEST,
        "extra_trees": randomized,
        "feature_fraction": 0.3,
        "min_data_in_leaf": 10,
        "max_bin": 31 if randomized else 63,
        "num_threads": 1,
        "verbose": -1,
    }
    return as_forest(lightgbm.train(settings, lightgbm.Dataset(features, values, weight=weights), trees))


def as_forest(booster: lightgbm.Booster) -> Forest:
    trees = booster.dump_model()["tree_info"]
    shape = len(trees), 2 * max(tree["num_leaves"] for tree in trees) - 1
    forest = Forest(np.zeros(shape, np.int16), np.zeros(shape), np.zeros((*shape, 2), np.uint8), np.zeros(shape))
    for row, tree in enumerate(trees):
        nodes: list[_Node] = [tree["tree_structure"]]
        for place, node in enumerate(nodes):
            if "leaf_value" in node:
                forest.children[row, place], forest.value[row, place] = place, node["leaf_value"]
            else:
                forest.feature[row, place], forest.threshold[row, place] = node["split_feature"], node["threshold"]
                forest.children[row, place] = len(nodes), len(nodes) + 1
                nodes += [node["left_child"], node["right_child"]]
    return forest
