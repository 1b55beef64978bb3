"""Turning a move away before it is analysed. Four in five fail on the ECUs that they go to.

This only guides a walk. What it lets pass is analysed, and other searches do not ask it.
"""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.timing.tables import NONE, TimingTables
from ray_deploy.search.evaluation.timing.arrival import arrival_penalty
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.search_state import SearchState


@inline
def overloads_a_processor(
    timing: TimingTables | None, state: SearchState, targets: Indices
) -> bool:
    """Then a task there has no bound at all."""
    if timing is None or state.is_relaxed or timing.processor == NONE:
        return False
    is_overloaded = False
    for step in range(len(targets)):
        is_overloaded |= state.usage.slack[targets[step], timing.processor] < 0
    return is_overloaded


@inline
def step_lateness(timing: TimingTables | None, state: SearchState, unit: int, ecu: int) -> float:
    """The penalty that a unit brings to an ECU which nothing leaves."""
    if timing is None or state.is_relaxed:
        return 0.0
    return arrival_penalty(timing, state.usage.analysis, unit, ecu)


@routine
def move_lateness(
    timing: TimingTables | None, state: SearchState, units: Indices, targets: Indices
) -> float:
    """Likewise for a move, on those of its targets where the analysis has none of its units."""
    if timing is None:
        return 0.0
    total, placed = 0.0, state.usage.analysis.placed
    for step in range(len(units)):
        is_left = False
        for other in range(len(units)):
            is_left |= placed[units[other]] == targets[step]
        if not is_left:
            total += step_lateness(timing, state, units[step], targets[step])
    return total
