"""The buses that links name. Such a link takes its bus if both of its ECUs are on that."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE, Route, Routes

USUAL = -1
"""In the place of a named bus, for a link that always takes the usual route."""


class NamedBuses(NamedTuple):
    """Only those that are not the usual route already, between all ECUs on them."""

    bus: Ints  # [named]
    joins: Bools  # [named, zone]: whether the zone is on it
    delay: Floats  # [named]
    reliability: Floats  # [named]
    rate: Floats  # [named]

    def taken(self, named: Ints, start: Ints, end: Ints) -> Ints:
        """Which of some links between two different ECUs take their bus, by their zones."""
        some = np.flatnonzero(named != USUAL)
        return some[self.joins[named[some], start[some]] & self.joins[named[some], end[some]]]

    def route(self, named: Ints | int) -> Route:
        return Route(self.delay[named], self.reliability[named], self.rate[named])

    def between_zones(self, named: int) -> Bools:
        """[zone, zone]: where a link takes this bus."""
        return np.outer(self.joins[named], self.joins[named])

    def table(self, named: int, usual: Route) -> Route:
        """From zone to zone, for the links that name a bus."""
        values = zip(self.route(named), usual, strict=True)
        return Route(*(np.where(self.between_zones(named), own, other) for own, other in values))


def named_buses(instance: Architecture, routes: Routes) -> tuple[NamedBuses, Ints]:
    """With the number of each link's, or USUAL."""
    names, found = {link.bus for link in instance.links}, []
    for number, bus in enumerate(instance.buses):
        if bus.name in names:
            zones = np.array(routes.zones_on[number], np.int64)
            hops = routes.hops[np.ix_(zones, zones)]
            is_usual = (hops[..., LAST_BUS] == number) & (
                hops[..., PREVIOUS_ZONE] == zones[:, None]
            )
            if not (is_usual & routes.uses_buses[np.ix_(zones, zones)]).all():
                found.append(number)
    joins, buses = np.zeros((len(found), len(routes.exists)), np.bool_), instance.buses
    for named, number in enumerate(found):
        joins[named, routes.zones_on[number]] = True
    values = [(buses[n].delay, buses[n].reliability, buses[n].data_rate) for n in found]
    delay, reliability, rate = (x.copy() for x in np.array(values, float).reshape(-1, 3).T)
    numbers: dict[str | None, int] = {buses[n].name: named for named, n in enumerate(found)}
    of_link = np.array([numbers.get(link.bus, USUAL) for link in instance.links], np.int64)
    return NamedBuses(np.array(found, np.int64), joins, delay, reliability, rate), of_link
