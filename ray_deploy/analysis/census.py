"""What `regions` reports: exact counts where they can be had, and else lower bounds."""

from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.difference import first_difference
from ray_deploy.analysis.feasibility import verdict
from ray_deploy.analysis.regions import RegionMap, chart, explore
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError
from ray_deploy.formats.files import Note
from ray_deploy.formats.run_folder import RunFolder, StoredRun
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.goal import Goal
from ray_deploy.model.instance import Instance
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.vehicle import Vehicle


class Census(NamedTuple):
    """Regions are numbered from 0, by falling size. What is not `exact` is a lower bound."""

    feasible: int
    regions: int
    exact: bool
    sizes: list[int] | None = None
    front_regions: list[int] | None = None  # those that hold a deployment of the true front
    reached: int | None = None
    reached_exact: bool | None = None
    first: list[dict[str, int]] | None = None  # region, island and generation of each arrival


def take_census(instance: Instance, folder: RunFolder | None, note: Note) -> Census:
    stored = folder.load(note) if folder else None
    if folder and stored and (difference := first_difference(instance, stored.vehicle.instance)):
        raise InputError(f"the instance and that of {folder.path} differ: {difference}")
    vehicle, goal = (stored.vehicle, stored.front.goal) if stored else (Vehicle(instance), Goal())
    if any(map(goal.involves, own_functions(vehicle))):
        raise InputError("--run: a run by own measures cannot be replayed without their code")
    if len(vehicle.hardware):
        if stored:
            raise InputError("--run: regions lie within one network, and this run chose among many")
        note("Regions are counted with all optional hardware kept")
    problem = on_one_network(vehicle, goal)
    region_map = chart(problem)
    if not isinstance(region_map, RegionMap):
        known = max(region_map, len(stored.front.hosts) if stored else 0)
        exists = "yes" if known else verdict(vehicle, goal, problem, 5.0)
        census = Census(max(known, int(exists == "yes")), int(exists == "yes"), exists == "no")
        if stored:
            return census._replace(
                reached=min(len(stored.front.hosts), 1), reached_exact=census.exact
            )
        return census
    sizes, on_front = region_map.sizes.tolist(), region_map.front_regions(problem).tolist()
    census = Census(len(region_map.placed), len(sizes), True, sizes, on_front)
    return _with_run(census, region_map, folder, stored, note) if folder and stored else census


def _with_run(
    census: Census, region_map: RegionMap, folder: RunFolder, stored: StoredRun, note: Note
) -> Census:
    vehicle, front, account = stored
    if account.generations and not account.sources:
        note(f"Replaying {account.generations:,} generations")
        original = folder.load_checkpoint()
        config = account.config.overridden(generations=account.generations)
        replay = Run.new(vehicle, original.problem, config, original.given)
        arrivals = explore(replay, region_map)
        if np.array_equal(replay.front().hosts, front.hosts):
            first = [
                {"region": region, **found._asdict()} for region, found in sorted(arrivals.items())
            ]
            return census._replace(reached=len(first), reached_exact=True, first=first)
    note("A merge, or a run of another release, cannot be replayed, so only its front counts")
    regions = region_map.regions_of(vehicle.placed(front.hosts))
    return census._replace(reached=len(np.unique(regions)), reached_exact=False)
