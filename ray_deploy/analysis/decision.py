"""A chosen deployment, with all that has to be handed over with it."""

from typing import NamedTuple

from ray_deploy.analysis.choice import Wish, choose
from ray_deploy.analysis.review import Move, Review, baseline_review, moves, review
from ray_deploy.model.front import Front
from ray_deploy.model.goal import Goal
from ray_deploy.model.vehicle import Vehicle


class Decision(NamedTuple):
    number: int  # in the front, counted from 1
    among: int
    reason: str
    searched: Goal
    limits: dict[str, float]  # of the choice
    chosen: Review
    today: Review | None
    moves: list[Move]


def decide(vehicle: Vehicle, front: Front, wish: Wish) -> Decision:
    row, reason = choose(vehicle, front, wish)
    limits = dict(Goal.of(vehicle, limits=wish.limits).limits)
    chosen = review(front.network(vehicle, row), front.hosts[row], front.goal.narrowed(limits))
    return Decision(
        number=row + 1,
        among=len(front.hosts),
        reason=reason,
        searched=front.goal,
        limits=limits,
        chosen=chosen,
        today=baseline_review(vehicle),
        moves=moves(chosen),
    )
