"""The highest share of its deadline that a task, a message or a chain may need."""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.forms import DeadlinePeak, Measure
from ray_deploy.model.rules.deadlines import deadline_rules
from ray_deploy.model.vehicle import Vehicle


def highest_share(vehicle: Vehicle, hosts: Indices) -> float:
    return max((float(rule.values(hosts).max()) for rule in deadline_rules(vehicle)), default=0.0)


def has_deadlines(vehicle: Vehicle) -> bool:
    return bool(deadline_rules(vehicle))


MEASURE = Measure(
    name="timing",
    label="timing",
    title="Tightest deadline",
    meaning="the highest share of its deadline that a task, message or chain may need",
    form=DeadlinePeak(highest_share),
    is_share=True,
    is_notable=has_deadlines,
    order=7,
)
