"""For each pair of partners on its own, the two zones that cost least, or one ECU for both."""

import numpy as np

from ray_deploy.model.arrays import Bools, Floats
from ray_deploy.model.named_buses import USUAL
from ray_deploy.model.pairs import IN, LINKED, OUT
from ray_deploy.model.problem import Problem, link_costs
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE


class PairChoices:
    """A pair is listed at both of its units. Those at the lower one are `own`."""

    def __init__(self, problem: Problem, column: int, may_use: Bools) -> None:
        """`may_use` is [unit, zone]."""
        self._problem = problem
        self.owner, self.other = problem.partners.owners(), problem.partners.item.astype(np.int64)
        self.reverse = np.lexsort((self.owner, self.other))
        self.own = np.flatnonzero(self.owner < self.other)
        is_barred = (
            ~may_use[self.owner[self.own], :, None] | ~may_use[self.other[self.own], None, :]
        )
        is_barred |= self._both_ways(problem.traffic[self.own, :, LINKED], problem.no_route) > 0
        costs = np.zeros(is_barred.shape)
        for kind in range(problem.traffic.shape[2] if column < problem.aims.link_end else 0):
            if kind != LINKED:
                table = link_costs(problem, kind)[..., column]
                costs += self._both_ways(problem.traffic[self.own, :, kind], table)
        self.most_cost = costs.max(axis=(1, 2))
        self._costs = np.where(is_barred, np.inf, costs)
        self._sent, self._crosses = self._sent_data(), self._crossings()

    def most_loads(self) -> Floats:
        """[own pair, bus]"""
        network = self._problem.network
        loads: Floats = self._sent.sum(axis=1)[:, network.frame_format] * network.slowness
        return loads

    def choose(self, splitting: Floats, tolls: Floats, slope: Floats) -> tuple[float, Floats]:
        """The least cost, and each bus's load. The zones that are chosen are taken from `slope`.

        A unit pays its pair `splitting` [pair, zone] to be split, and a bus's load costs `tolls`.
        """
        own, back, network = self.own, self.reverse[self.own], self._problem.network
        costs = self._costs - splitting[own, :, None] - splitting[back, None, :]
        for framing in np.unique(network.frame_format[tolls > 0]):
            table = self._crosses @ (tolls * network.slowness * (network.frame_format == framing))
            costs += self._both_ways(self._sent[:, :, framing], table)
        costs = costs.reshape(len(own), splitting.shape[1] ** 2)
        split = np.flatnonzero((least := costs.min(axis=1)) < 0)
        here, there = np.divmod(costs[split].argmin(axis=1), splitting.shape[1])
        slope[own[split], here] -= 1
        slope[back[split], there] -= 1
        sent = self._sent[split][..., network.frame_format]
        data = sent[:, OUT] * self._crosses[here, there] + sent[:, IN] * self._crosses[there, here]
        return float(least[split].sum()), data.sum(axis=0) * network.slowness

    @staticmethod
    def _both_ways(amounts: Floats, table: Floats | Bools) -> Floats:
        """[own pair, zone, other zone]"""
        return amounts[:, OUT, None, None] * table + amounts[:, IN, None, None] * table.T

    def _sent_data(self) -> Floats:
        """[own pair, direction, frame format]. No bus gets more of a message than all of it.

        So its receivers share it equally, and one that names a bus is left out.
        """
        network, units = self._problem.network, len(self._problem.demand)
        sender, receiver, message = network.flows.connections().T
        share = (network.named_bus[message] == USUAL) / np.bincount(message)[message]
        keys = np.minimum(sender, receiver) * units + np.maximum(sender, receiver)
        pair = np.searchsorted((self.owner * units + self.other)[self.own], keys)
        sent = np.zeros((len(self.own), 2, network.traffic.shape[1]))
        cells = pair, np.where(sender < receiver, OUT, IN)
        np.add.at(sent, cells, network.traffic[message] * share[:, None])
        return sent

    def _crossings(self) -> Floats:
        """[zone, other zone, bus]: 1 where the route crosses it."""
        network = self._problem.network
        crosses = np.zeros((*network.uses_buses.shape, len(network.slowness)))
        start, end = np.nonzero(network.uses_buses & bool(len(network.slowness)))
        zone = end
        while len(start):
            crosses[start, end, network.hops[start, zone, LAST_BUS]] = 1.0
            zone = network.hops[start, zone, PREVIOUS_ZONE]
            start, end, zone = (each[zone != start] for each in (start, end, zone))
        return crosses
