"""How many islands a machine has the CPUs and the memory for."""

from ray_deploy.model.problem import Problem
from ray_deploy.system import machine_cpus, machine_memory

_BYTES_PER_UNIT, _BYTES_PER_PAIR, _BYTES_PER_OPTION = 8_000, 200, 10


def island_bytes(problem: Problem) -> int:
    """About how much memory an island's work on a problem takes."""
    units, pairs, options = len(problem.demand), len(problem.traffic), len(problem.options.item)
    return _BYTES_PER_UNIT * units + _BYTES_PER_PAIR * pairs + _BYTES_PER_OPTION * options


def affordable_cpus(bytes_each: int) -> int:
    """How many CPUs can each have so much memory, with one share left for the driver."""
    return max(min(machine_cpus(), machine_memory() // bytes_each - 1), 1)
