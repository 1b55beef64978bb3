"""`check` and `evaluate`: what can be said without a search."""

from dataclasses import dataclass, field
from itertools import compress
from os import PathLike
from pathlib import Path

from ray_deploy.analysis.conflict import explain
from ray_deploy.analysis.feasibility import is_intricate, verdict
from ray_deploy.analysis.refutation import refutation
from ray_deploy.analysis.review import Review, review
from ray_deploy.api.arguments import (
    Deployment,
    File,
    functions_of,
    given_as,
    instance_of,
    note,
    with_baseline,
)
from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.deployments import judged_on
from ray_deploy.formats.run_folder import FRONT, RunFolder
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.front import Front
from ray_deploy.model.goal import Goal, Limits
from ray_deploy.model.hardware import Omitted
from ray_deploy.model.instance import Instance
from ray_deploy.model.own_measures import (
    Functions,
    own_functions,
    with_functions,
    without_own_limits,
)
from ray_deploy.model.problem import Problem
from ray_deploy.model.rules.latency import LatencyRule
from ray_deploy.model.rules.survival import SurvivalRule
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible

CHECK_SECONDS = 8.0


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` finds: each measure, broken constraint, bus's load and chain's latency.

    The times are worst cases in seconds, and `math.inf` where there is no bound: by component, by
    chain, and by the index of each link that is sent between two ECUs. `fatal_failures` has, for
    each function, the kind and the name of each failure that it must survive and does not.
    """

    measures: dict[str, float]
    violations: list[str]
    bus_loads: dict[str, float]
    latencies: dict[str, float]
    response_times: dict[str, float] = field(default_factory=dict)
    reaction_times: dict[str, float] = field(default_factory=dict)
    arrival_times: dict[int, float] = field(default_factory=dict)
    fatal_failures: dict[str, list[tuple[str, str]]] = field(default_factory=dict)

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
    If a search has found nothing, it has what the closest deployment breaks.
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
    omitted: Omitted | None = None,
    measures: Functions | File | None = None,
) -> Verdict:
    """Whether a feasible deployment exists, or whether this one is, as `ray-deploy check` says."""
    if deployment is not None:
        found = evaluate(
            instance,
            deployment,
            baseline=baseline,
            limits=limits,
            omitted=omitted,
            measures=measures,
        )
        return Verdict(found.feasible, "\n".join(found.violations))
    if not isinstance(time, int | float) or not time > 0:
        raise InputError(f"time: expected a number above 0, got {quoted(time)}")
    vehicle, goal, _ = question(instance, baseline, limits, measures)
    return judged(vehicle, goal, time)


def question(
    instance: Instance | File,
    baseline: Deployment | None,
    limits: Limits | None,
    measures: Functions | File | None,
) -> tuple[Vehicle, Goal, Front | None]:
    """A run folder keeps its limits and its baseline, and also gives its front."""
    if isinstance(instance, str | PathLike) and Path(instance, FRONT).is_file():
        vehicle, front, _ = RunFolder(Path(instance)).load(note)
        limits = {**front.goal.limits, **(limits or {})}
    else:
        vehicle, front = Vehicle(instance_of(instance)), None
    vehicle = with_functions(with_baseline(vehicle, baseline), functions_of(measures))
    for name, own in own_functions(vehicle).items():
        if name in (limits or {}) and not own.function:
            raise InputError(f"--measures: {quoted(name)} has a limit, so give its function")
    return vehicle, Goal.of(vehicle, limits=limits or {}), front


def reviewed(
    vehicle: Vehicle, goal: Goal, deployment: Deployment, omitted: Omitted | None = None
) -> Review:
    return review(*judged_on(given_as("deployment", deployment, omitted), vehicle), goal)


def judged(vehicle: Vehicle, goal: Goal, seconds: float) -> Verdict:
    problem = build_problem(vehicle, goal)
    if problem.own:
        built_in = judged(vehicle, without_own_limits(vehicle, goal), seconds / 3)
        return (
            built_in if built_in.feasible is False else _searched(vehicle, goal, problem, seconds)
        )
    searches, explaining = is_intricate(problem) or problem.choice, max(seconds * 0.75, 6.0)
    answer = verdict(
        vehicle, goal, problem, seconds / (4 if problem.choice else 2) if searches else seconds
    )
    if answer == "no" and not problem.choice:
        return Verdict(False, str(explain(vehicle, goal, problem, explaining)))
    if answer == "yes" or not searches:
        return Verdict(True if answer == "yes" else None)
    if problem.choice and (reasons := refutation(vehicle, goal, problem, seconds / 4, explaining)):
        return Verdict(False, reasons)
    return _searched(vehicle, goal, problem, seconds)


def _searched(vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float) -> Verdict:
    from ray_deploy.analysis.attempt import closest, shortfall

    network, hosts = closest(vehicle, goal, problem, seconds / 2)
    if is_feasible(network, hosts, goal):
        return Verdict(True)
    return Verdict(None, shortfall(network, goal, hosts))


def evaluate(
    instance: Instance | File,
    deployment: Deployment,
    *,
    baseline: Deployment | None = None,
    limits: Limits | None = None,
    omitted: Omitted | None = None,
    measures: Functions | File | None = None,
) -> Evaluation:
    """Score a deployment, feasible or not: a mapping of components to ECUs, Solution or file.

    `omitted` names the optional `ecus` and `buses` to judge it without; by default its own.
    """
    vehicle, goal, _ = question(instance, baseline, limits, measures)
    found = reviewed(vehicle, goal, deployment, omitted)
    vehicle, hosts, timing = found.vehicle, found.hosts, found.vehicle.timing
    times, fatal = timing.times(hosts), vehicle.rule(SurvivalRule).fatal(hosts)
    courses = zip(vehicle.instance.chains, timing.courses, strict=True)
    loads = zip(vehicle.instance.buses, found.usage.bus_load.tolist(), strict=True)
    kept = compress(loads, ~vehicle.omitted_buses)
    latencies = zip(
        vehicle.instance.chains, vehicle.rule(LatencyRule).values(hosts).tolist(), strict=True
    )
    return Evaluation(
        measures=found.measures,
        violations=found.violations,
        bus_loads={bus.name: load for bus, load in kept},
        latencies={chain.name: latency for chain, latency in latencies},
        response_times={vehicle.components[c]: x.time / 1e9 for c, x in times.responses.items()},
        reaction_times={chain.name: times.reaction(course) / 1e9 for chain, course in courses},
        arrival_times={link: time / 1e9 for link, time in times.arrivals.times.items()},
        fatal_failures={name: [(x.kind, x.name) for x in some] for name, some in fatal.items()},
    )
