"""A chosen deployment, with all that has to be handed over with it."""

from typing import NamedTuple

from ray_deploy.analysis.choice import Wish, choose
from ray_deploy.analysis.review import Move, Review, baseline_review, moves, review
from ray_deploy.model.bounds import Bounds, sentences
from ray_deploy.model.front import Front, identity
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
    id: str
    proved: list[str]  # sentences on its distance from the bounds


def decide(vehicle: Vehicle, front: Front, wish: Wish, bounds: Bounds = Bounds()) -> Decision:
    row, reason = choose(vehicle, front, wish)
    limits = dict(Goal.of(vehicle, limits=wish.limits).limits)
    chosen = review(front.network(vehicle, row), front.hosts[row], front.goal.narrowed(limits))
    values = {name: chosen.measures[name] for name in front.goal.objectives}
    return Decision(
        number=row + 1,
        among=len(front.hosts),
        reason=reason,
        searched=front.goal,
        limits=limits,
        chosen=chosen,
        today=baseline_review(vehicle, front.goal),
        moves=moves(chosen),
        id=identity(chosen.vehicle, chosen.hosts),
        proved=list(sentences(vehicle, front, bounds, values, "This one")),
    )
