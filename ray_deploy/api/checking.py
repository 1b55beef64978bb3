"""`check` and `evaluate`: what can be said without a search."""

from dataclasses import dataclass

from ray_deploy.analysis.conflict import explain
from ray_deploy.analysis.feasibility import verdict
from ray_deploy.analysis.review import review
from ray_deploy.api.arguments import Deployment, File, entries_of, instance_of, with_baseline
from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.deployments import checked
from ray_deploy.model.goal import Goal, Limits
from ray_deploy.model.instance import Instance
from ray_deploy.model.problem import build_problem
from ray_deploy.model.vehicle import Vehicle

CHECK_SECONDS = 8.0


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` finds: each measure, broken constraint, bus's load and chain's latency."""

    measures: dict[str, float]
    violations: list[str]
    bus_loads: dict[str, float]
    latencies: dict[str, float]

    @property
    def feasible(self) -> bool:
        """Whether it breaks no constraint."""
        return not self.violations

    def __repr__(self) -> str:
        figures = ", ".join(f"{name} {value:.7g}" for name, value in self.measures.items())
        return f"<Evaluation: {figures}; violations: {len(self.violations):,}>"


@dataclass(frozen=True)
class Verdict:
    """What `check` finds. It is true if `feasible` is, which is None if time ran out.

    If nothing is feasible, `explanation` has the requirements that conflict, and the relief.
    """

    feasible: bool | None
    explanation: str = ""

    def __bool__(self) -> bool:
        return bool(self.feasible)

    def __repr__(self) -> str:
        return f"<Verdict: feasible {self.feasible}>"

    def __str__(self) -> str:
        return self.explanation or repr(self)


def check(
    instance: Instance | File,
    deployment: Deployment | None = None,
    *,
    baseline: Deployment | None = None,
    limits: Limits | None = None,
    time: float = CHECK_SECONDS,
) -> Verdict:
    """Whether a feasible deployment exists, or whether this one is, as `ray-deploy check` says."""
    if deployment is not None:
        found = evaluate(instance, deployment, baseline=baseline, limits=limits)
        return Verdict(found.feasible, "\n".join(found.violations))
    if not isinstance(time, int | float) or not time > 0:
        raise InputError(f"time: expected a number above 0, got {quoted(time)}")
    vehicle = with_baseline(Vehicle(instance_of(instance)), baseline)
    return judged(vehicle, Goal.of(vehicle, limits=limits or {}), time)


def judged(vehicle: Vehicle, goal: Goal, seconds: float) -> Verdict:
    problem = build_problem(vehicle, goal)
    answer = verdict(vehicle, goal, problem, seconds)
    if answer == "no":
        return Verdict(False, str(explain(vehicle, goal, problem, max(seconds * 0.75, 6.0))))
    return Verdict(True if answer == "yes" else None)


def evaluate(
    instance: Instance | File,
    deployment: Deployment,
    *,
    baseline: Deployment | None = None,
    limits: Limits | None = None,
) -> Evaluation:
    """Score a deployment, feasible or not: a mapping of components to ECUs, Solution or file."""
    vehicle = with_baseline(Vehicle(instance_of(instance)), baseline)
    entries, source = entries_of(deployment, "deployment")
    hosts = vehicle.hosts(checked(entries, vehicle, source))
    found = review(vehicle, hosts, Goal.of(vehicle, limits=limits or {}))
    loads = zip(vehicle.instance.buses, found.usage.bus_load.tolist(), strict=True)
    latencies = zip(vehicle.instance.chains, found.usage.latency.tolist(), strict=True)
    return Evaluation(
        measures=found.measures,
        violations=found.violations,
        bus_loads={bus.name: load for bus, load in loads},
        latencies={chain.name: latency for chain, latency in latencies},
    )
