"""Many independent jobs, spread over Ray."""

import os
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

import ray

from ray_deploy.archipelago.backend import TICK, Say
from ray_deploy.archipelago.on_ray.capacity import wait_for_room
from ray_deploy.archipelago.on_ray.connection import is_private, private_ray
from ray_deploy.archipelago.on_ray.joining import joined_ray
from ray_deploy.archipelago.on_ray.nodes import check_packages
from ray_deploy.errors import RunError
from ray_deploy.system import machine_cpus

Job = TypeVar("Job")
Result = TypeVar("Result")


def spread(
    function: Callable[[Job], Result], jobs: Sequence[Job], address: str | None, say: Say
) -> Generator[Result, None, None]:
    """The results, in the order in which they come. Ray repeats a job whose worker dies."""
    address = address or os.environ.get("RAY_ADDRESS")
    private = is_private(address)
    say("Starting Ray" if private else "Joining the Ray cluster")
    with private_ray(machine_cpus()) if private else joined_ray(address, say):
        if not private:
            if not wait_for_room(1, 1, None, say):
                raise RunError("too few CPUs: no node of the cluster has a free one")
            check_packages(lambda: None)
        task = ray.remote(function)
        waiting: list[Any] = [task.remote(job) for job in jobs]
        while waiting:
            done, waiting = ray.wait(waiting, timeout=TICK)
            try:
                yield from ray.get(done)
            except ray.exceptions.RayError as error:
                raise RunError(f"a job failed: {str(error).splitlines()[-1]}") from error
