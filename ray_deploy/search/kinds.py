"""The kind of island that a problem needs."""

from ray_deploy.model.problem import Problem
from ray_deploy.search.hardware.island import ChoosingIsland, island_of_networks
from ray_deploy.search.island import Island
from ray_deploy.search.own.epoch import OwnIsland


def island_for(problem: Problem) -> Island | ChoosingIsland | OwnIsland:
    return OwnIsland(problem) if problem.own else island_of_networks(problem)
