"""The CPUs and the memory that this process may use, also inside a container or a batch job."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ray_deploy.model.problem import Problem

_BYTES_PER_UNIT, _BYTES_PER_PAIR, _BYTES_PER_OPTION = 8_000, 200, 10


def machine_cpus(root: Path = Path("/")) -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1]
    for folder in _control_groups(root, "cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        match _numbers(folder / "cpu.max") or version_1:
            case [quota, period] if quota > 0:
                limits.append(quota // period)
    return max(min(limits), 1)


def machine_memory(root: Path = Path("/")) -> int:
    """In bytes."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for folder in _control_groups(root, "memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def island_bytes(problem: Problem) -> int:
    """About how much memory an island's work on a problem takes."""
    units, pairs, options = len(problem.demand), len(problem.traffic), len(problem.options.item)
    return _BYTES_PER_UNIT * units + _BYTES_PER_PAIR * pairs + _BYTES_PER_OPTION * options


def affordable_cpus(bytes_each: int) -> int:
    """How many CPUs can each have so much memory, with one share left for the driver."""
    return max(min(machine_cpus(), machine_memory() // bytes_each - 1), 1)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, in versions 2 and 1."""
    groups = {PurePosixPath("/")}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                groups |= {PurePosixPath(group), *PurePosixPath(group).parents}
    for path in groups:
        yield root.joinpath("sys/fs/cgroup", *path.parts[1:])
        yield root.joinpath("sys/fs/cgroup", controller, *path.parts[1:])


def _numbers(file: Path) -> list[int]:
    """None if there is no such file, or if it says "max"."""
    try:
        return [int(word) for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
