"""Ejection chains: a unit moves in, a resident makes room, and so on until all fits.

A single move and an exchange of two units are the shortest chains. Longer ones lead from one
region of feasibility to another in one step.
"""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.chance import below, choice
from ray_deploy.search.jit import inline
from ray_deploy.search.local.draft import COST, FINE, LENGTH, WORK, Draft, add_step, fine, fined
from ray_deploy.search.local.walker import Walker, move_cost
from ray_deploy.search.scoring import overload

_SCANNED_OPTIONS = 20


@inline
def draft_chain(
    problem: Problem, walker: Walker, draft: Draft, stream: Stream, limit: float, depth: int
) -> bool:
    """Draft a chain of up to `depth` steps. True if it raises cost and fines by at most `limit`.

    As in Lin and Kernighan's search, a chain goes on only while it would be accepted if its
    overloads were gone. That ends most chains after one look-up.
    """
    unit = below(stream, len(walker.placed))
    source, target = walker.placed[unit], choice(stream, problem.options, unit)
    draft.counts[WORK] += 1
    allowance = limit + fine(problem, walker, source)
    if source == target or move_cost(problem, walker, unit, source, target) > allowance:
        return False
    while True:
        add_step(problem, walker, draft, unit, target)
        if draft.change[COST] + draft.change[FINE] <= limit:
            return True
        if draft.counts[LENGTH] >= depth or draft.change[COST] > allowance:
            return False
        unit = evictee(problem, walker, draft, stream)
        if unit < 0:
            return False
        target = _refuge(problem, walker, draft, stream, unit, limit, allowance)
        if target < 0:
            return False


@inline
def evictee(problem: Problem, walker: Walker, draft: Draft, stream: Stream) -> int:
    """A resident, not yet moving, of the ECU that the draft overloaded last; or -1."""
    for step in range(draft.counts[LENGTH] - 1, -1, -1):
        ecu = draft.targets[step]
        if overload(problem, walker.room, ecu) > 0:
            count = walker.headcount[ecu]
            seat = below(stream, count)
            for _ in range(count):
                unit: int = walker.residents[ecu, seat]
                if not draft.moving[unit]:
                    return unit
                seat = seat + 1 if seat + 1 < count else 0
            break
    return -1


@inline
def _refuge(
    problem: Problem,
    walker: Walker,
    draft: Draft,
    stream: Stream,
    unit: int,
    limit: float,
    allowance: float,
) -> int:
    """Where an evicted unit goes: the best ECU that ends the chain, or any that keeps it alive."""
    source = walker.placed[unit]
    relief = -_added_fine(problem, walker, unit, source, -1)
    best, least = -1, limit - draft.change[COST] - draft.change[FINE] + relief
    onward = -1
    start, end = problem.options.start[unit], problem.options.start[unit + 1]
    entry = start + below(stream, end - start)
    scanned = min(end - start, _SCANNED_OPTIONS)
    for _ in range(scanned):
        ecu = problem.options.item[entry]
        entry = entry + 1 if entry + 1 < end else start
        cost = move_cost(problem, walker, unit, source, ecu)
        if ecu != source and draft.change[COST] + cost <= allowance:
            total = cost + _added_fine(problem, walker, unit, ecu, 1)
            if total <= least:
                best, least = ecu, total
            if onward < 0:
                onward = ecu
    draft.counts[WORK] += 2 + scanned // 4
    return best if best >= 0 else onward


@inline
def _added_fine(problem: Problem, walker: Walker, unit: int, ecu: int, sign: int) -> float:
    """How an ECU's fine changes when a unit arrives (sign 1) or leaves (sign -1)."""
    before = after = 0.0
    for resource in range(walker.room.shape[1]):
        over = -walker.room[ecu, resource]
        after += max(over + sign * problem.demand[unit, resource], 0) * problem.weight[resource]
        before += max(over, 0) * problem.weight[resource]
    return float((fined(after) - fined(before)) * walker.price[ecu])
