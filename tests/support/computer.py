"""A vehicle with one optional computer, small enough for brute force, and some of its rows."""

from itertools import product

import numpy as np

from ray_deploy.model.columns import VIOLATION
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.hardware.finds import Finds
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.state import IslandState
from tests.support.instances import link, prepared, simple

CENTRAL = [0, 0, 0, 0, 0, 0, False]
SCATTERED = [1, 2, 3, 1, 2, 3, True]
PAIRED = [1, 1, 2, 2, 3, 3, True]


def vehicle(price=100, **first_component):
    """A chain of six units fits an optional computer, or else just fits three small ECUs."""
    links = [link(f"c{n}", f"c{n + 1}", frequency=n + 1) for n in range(5)]
    content = simple([6, 2, 2, 2], [1] * 6, links=links)
    for ecu, cost in zip(content["ecus"], (price, 10, 11, 12), strict=True):
        ecu["cost"] = cost
    content["ecus"][0]["optional"] = True
    content["components"][0] |= first_component
    return prepared(content, objectives=["cost", "co"])[1]


def walks_from(problem, *rows, seed=0):
    networks = Networks(problem.choice)
    finds = Finds(problem, networks, np.array(rows, np.uint16), np.empty((0, 2)))
    return networks, Walks(finds, IslandState.first(problem, seed, 0), 10)


def best_without_the_computer(problem):
    variant = Networks(problem.choice).whole
    scores = scored(variant.problem, np.array(list(product((1, 2, 3), repeat=6)), np.uint16))
    return scores[scores[:, VIOLATION] == 0][:, problem.aims.point].min(axis=0)
