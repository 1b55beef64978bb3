"""Letting deployments go without parts, while their components stay where they are."""

import numpy as np

from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.link_routes import carried_messages
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.hardware.connectivity import Connectivity
from ray_deploy.search.hardware.finds import Candidate, Finds
from ray_deploy.search.hardware.neighbours import without_part
from ray_deploy.search.hardware.networks import Networks, Variant

_NEW_ROWS = 4  # of an epoch, that are searched for idle parts
_COST_NOISE = 0.5  # in the order of deletion, so that one set of hosts gets several networks
_MEMBERS, _PARTS = 2, 6  # that try to go without parts in an epoch, and how many each tries


def omit_idle_parts(finds: Finds, networks: Networks, random: np.random.Generator) -> None:
    """Of some new deployments. The other new ones are tried on the same networks."""
    new = finds.rows[finds.new()]
    for row in new[:: 1 + len(new) // _NEW_ROWS]:
        hosts, before = networks.vehicle.split(row)
        omitted = _without_idle(networks.vehicle, hosts, before, random)
        if (omitted != before).any() and (variant := networks.variant(omitted)):
            finds.offer(variant, variant.feasible(new), wins_ties=True)


def omit_further_parts(
    finds: Finds, networks: Networks, on: Variant, members: Indices, random: np.random.Generator
) -> None:
    """Some of the best members go without one part after another, while that is no loss."""
    scores, vehicle, units = scored(on.problem, members), networks.vehicle, members.shape[1]
    feasible = np.flatnonzero(scores[:, VIOLATION] == 0)
    best = feasible[nondominated(scores[feasible][:, on.problem.aims.objectives])]

    def judged(omitted: Bools, placed: Indices) -> Candidate | None:
        variant = networks.variant(omitted)
        return finds.candidate(variant, placed) if variant and variant.allows(placed) else None

    for placed in members[random.permutation(best)[:_MEMBERS]]:
        omitted = _without_idle(vehicle, *vehicle.split(on.rows(placed)[0]), random)
        kept, connectivity = judged(omitted, placed), Connectivity(vehicle, placed[vehicle.unit_of])
        for part in random.permutation(np.flatnonzero(~omitted))[:_PARTS]:
            if kept and not (omitted := kept.row[units:].astype(np.bool_))[part]:
                without = without_part(vehicle.hardware, omitted, part)
                fewer = judged(without, placed) if connectivity.holds_without(without) else None
                kept = fewer if fewer and fewer[:2] <= kept[:2] else kept


def sparse_network(vehicle: Vehicle, hosts: Indices, random: np.random.Generator) -> Bools:
    """What to omit for these hosts, by reverse deletion (Kruskal, 1956): dear parts first.

    All links keep a route and all functions survive. Loads and deadlines are left to a probe.
    """
    hardware, instance, omitted = vehicle.hardware, vehicle.instance, vehicle.hardware.none()
    connectivity = Connectivity(vehicle, hosts)
    costs = [instance.ecus[x].cost for x in hardware.ecus]
    costs += [instance.buses[x].cost for x in hardware.buses]
    for part in np.argsort(-(costs * random.lognormal(0, _COST_NOISE, len(costs)))):
        fewer = without_part(hardware, omitted, part)
        if not omitted[part] and connectivity.holds_without(fewer):
            omitted = fewer
    return omitted


def _without_idle(
    vehicle: Vehicle, hosts: Indices, omitted: Bools, random: np.random.Generator
) -> Bools:
    """What a feasible deployment can omit, of the parts that it does not use."""
    hardware, is_used = vehicle.hardware, np.zeros(len(vehicle.omitted_buses), np.bool_)
    is_used[carried_messages(vehicle.omitting(omitted), hosts)[1]] = True
    is_host = np.bincount(hosts, minlength=len(vehicle.ecus)) > 0
    is_busy = is_host | (hardware.wiring[:, is_used].sum(axis=1) > 1)
    idle = hardware.gathered(~is_busy, ~is_used) & ~omitted
    if not idle.any():
        return omitted
    connectivity = Connectivity(vehicle, hosts)
    if connectivity.holds_without(omitted | idle):
        return omitted | idle
    for part in random.permutation(np.flatnonzero(idle)):
        fewer = omitted | (np.arange(len(omitted)) == part)
        omitted = fewer if connectivity.holds_without(fewer) else omitted
    return omitted
