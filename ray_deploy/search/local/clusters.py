"""Moves of whole clusters, for traffic so heavy that no unit would leave its partners alone."""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.chance import below, choice
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.chains import evictee
from ray_deploy.search.local.draft import COST, FINE, LENGTH, MAX_STEPS, WORK, Draft, add_step
from ray_deploy.search.local.walker import Walker, pair_cost


@routine
def draft_clusters(
    problem: Problem, walker: Walker, draft: Draft, stream: Stream, limit: float, bond: float
) -> bool:
    """Draft a cluster's move, and clusters that make room by going the other way.

    A cluster is the units of one ECU that are joined by pairs which would cost more than `bond`
    if they were split. True if the draft raises cost and fines by at most `limit`.
    """
    unit = below(stream, len(walker.placed))
    home, target = walker.placed[unit], choice(stream, problem.options, unit)
    draft.counts[WORK] += 4
    while unit >= 0 and walker.placed[unit] != target and problem.allowed[unit, target]:
        if draft.counts[LENGTH] == MAX_STEPS:
            break
        _add_cluster(problem, walker, draft, unit, target, bond)
        if draft.change[COST] + draft.change[FINE] <= limit:
            return True
        unit, target = evictee(problem, walker, draft, stream), home
    return False


@inline
def _add_cluster(
    problem: Problem, walker: Walker, draft: Draft, unit: int, to: int, bond: float
) -> None:
    source, step = walker.placed[unit], draft.counts[LENGTH]
    add_step(problem, walker, draft, unit, to)
    while step < draft.counts[LENGTH]:
        member = draft.units[step]
        first, end = problem.partners.start[member], problem.partners.start[member + 1]
        for pair in range(first, end):
            partner = problem.partners.item[pair]
            if (
                walker.placed[partner] == source
                and not draft.moving[partner]
                and problem.allowed[partner, to]
                and draft.counts[LENGTH] < MAX_STEPS
                and pair_cost(problem, walker, pair, source, to) > bond
            ):
                add_step(problem, walker, draft, partner, to)
        draft.counts[WORK] += 1 + (end - first) // 4
        step += 1
