"""The Booleans of a deployment, and the constraints that every instance has."""

from collections import defaultdict
from functools import cache

import numpy as np
from ortools.sat.python import cp_model

from ray_deploy.model.pairs import LINKED
from ray_deploy.model.problem import Problem

Choices = dict[int, cp_model.IntVar]
"""A Boolean for each ECU or zone, of which exactly one is true."""


class Assignment:
    """Each unit on one of its options, apart from whom it must be, and within reach."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self.on: list[Choices] = [
            {ecu: self.model.new_bool_var("") for ecu in problem.options.row(unit).tolist()}
            for unit in range(len(problem.demand))
        ]
        self.zones, self.shares_ecu = cache(self._zones), cache(self._shares_ecu)
        for choices in self.on:
            self.model.add_exactly_one(choices.values())
        self._keep_apart()
        if problem.has_gaps:
            self._require_routes()

    def _zones(self, unit: int) -> Choices:
        by_zone = defaultdict(list)
        for ecu, on in self.on[unit].items():
            by_zone[int(self.problem.zone[ecu])].append(on)
        within = {zone: self.model.new_bool_var("") for zone in by_zone}
        for zone, members in by_zone.items():
            self.model.add_exactly_one([~within[zone], *members])
        return within

    def _shares_ecu(self, unit: int, other: int) -> cp_model.IntVar:
        """A Boolean that can be true only if two units are on one ECU."""
        shared = self.model.new_bool_var("")
        for ecu, on in self.on[unit].items():
            beside = [self.on[other][ecu]] if ecu in self.on[other] else []
            self.model.add_bool_or([~shared, ~on, *beside])
        return shared

    def _keep_apart(self) -> None:
        for clique in _cliques(self.problem):
            sharing = defaultdict(list)
            for unit in clique:
                for ecu, on in self.on[unit].items():
                    sharing[ecu].append(on)
            for guests in sharing.values():
                if len(guests) > 1:
                    self.model.add_at_most_one(guests)

    def _require_routes(self) -> None:
        problem, zone = self.problem, self.problem.zone.tolist()
        for sender, receiver in problem.links[
            np.flatnonzero(problem.link_traffic[:, LINKED])
        ].tolist():
            within = self.zones(receiver)
            for ecu, on in self.on[sender].items():
                reached = [v for z, v in within.items() if not problem.no_route[zone[ecu], z]]
                if len(reached) < len(within):
                    beside = [self.on[receiver][ecu]] if ecu in self.on[receiver] else []
                    self.model.add_bool_or([~on, *reached, *beside])


def _cliques(problem: Problem) -> list[list[int]]:
    """Groups of units that must all be apart. They let CP-SAT count where pairs do not."""
    apart = [set(problem.apart.row(unit)) for unit in range(len(problem.demand))]
    uncovered = [set(units) for units in apart]
    cliques = []
    for unit, waiting in enumerate(uncovered):
        while waiting:
            clique = [unit, min(waiting)]
            common = apart[unit] & apart[clique[1]]
            while common:
                clique.append(min(common))
                common = common & apart[clique[-1]] - {clique[-1]}
            for member in clique:
                uncovered[member].difference_update(clique)
            cliques.append(clique)
    return cliques
