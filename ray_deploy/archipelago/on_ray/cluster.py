"""Checks of a cluster, made before any actor could wait for it for ever."""

import os
import time
from collections.abc import Sequence
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ray_deploy.archipelago.backend import TICK, Tick
from ray_deploy.errors import RunError
from ray_deploy.version import VERSION

_ISLAND_BYTES = 185_000_000
_PROBE_SECONDS = 60


def pending(refs: Sequence[Any], seconds: float, tick: Tick = lambda: None) -> list[Any]:
    """Wait for results, and return those that have not come in time."""
    deadline, waiting = time.monotonic() + seconds, list(refs)
    while waiting := ray.wait(waiting, num_returns=len(waiting), timeout=TICK)[1]:
        tick()
        if time.monotonic() > deadline:
            break
    return waiting


def free_cpus(wanted: float | None = None, seconds: float = 2.0) -> float:
    """The CPUs that nobody holds. Ray reports them with a delay, so wait a little for more."""
    wanted = ray.cluster_resources().get("CPU", 0.0) if wanted is None else wanted
    deadline = time.monotonic() + seconds
    while (free := ray.available_resources().get("CPU", 0.0)) < wanted - 1e-6:
        if time.monotonic() > deadline:
            break
        time.sleep(TICK)
    return float(free)


def check_cpus(islands: int, each: float) -> None:
    if (free := free_cpus(islands * each)) < islands * each - 1e-6:
        raise RunError(
            f"too few CPUs: {islands} islands need {islands * each:g}, and the cluster has "
            f"{free:g} free of {ray.cluster_resources().get('CPU', 0):g}. Add nodes, use fewer "
            "--islands, or let islands share CPUs with --cpus-per-island."
        )


def check_memory(islands: int) -> None:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if islands * _ISLAND_BYTES > memory:
        raise RunError(
            f"{islands} Ray actors need about {islands * _ISLAND_BYTES / 1e9:.0f} GB of memory, "
            f"and this machine has {memory / 1e9:.0f} GB. Use --backend local, or a cluster."
        )


def check_packages(tick: Tick) -> None:
    """Each node that could host an island must have this very version."""

    def version() -> str:  # nested, so that Ray sends its code and needs no package to run it
        try:
            from ray_deploy.version import VERSION as INSTALLED
        except ImportError:
            return "no ray-deploy"
        return f"ray-deploy {INSTALLED}"

    probe = ray.remote(num_cpus=0, max_retries=0)(version)
    nodes = hosting_nodes()
    probes = [probe.options(scheduling_strategy=on_node(node)).remote() for node in nodes]
    late, faults = pending(probes, _PROBE_SECONDS, tick), []
    for label, answer in zip(nodes.values(), probes, strict=True):
        name = f"node {label}"
        try:
            found = None if answer in late else ray.get(answer)
        except ray.exceptions.RayError:
            continue  # the node has just left
        if found != f"ray-deploy {VERSION}":
            faults.append(f"{name} has {found}" if found else f"{name} does not start a worker")
    if faults:
        raise RunError(f"{'; '.join(faults)}. Install ray-deploy {VERSION} on every node.")


def hosting_nodes() -> dict[str, str]:
    """The id of each node that has CPUs, and a label for it."""
    return {
        node["NodeID"]: f"{node['NodeManagerHostname']}/{node['NodeID'][:6]}"
        for node in ray.nodes()  # type: ignore[no-untyped-call]
        if node["Alive"] and node["Resources"].get("CPU")
    }


def on_node(node: str) -> NodeAffinitySchedulingStrategy:
    """Strictly: for an actor that reserves nothing, Ray would ignore a mere preference."""
    return NodeAffinitySchedulingStrategy(node, soft=False)
