"""The nodes of a cluster."""

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ray_deploy.archipelago.backend import Tick
from ray_deploy.archipelago.on_ray.watchdog import pending
from ray_deploy.errors import RunError
from ray_deploy.version import VERSION

_PROBE_SECONDS = 120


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
