"""All steps of starting and of resuming a run, for the commands and the functions alike.

They differ only in how they attend the search, and in how they warn.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar, cast

from ray_deploy.analysis.choice import doubts
from ray_deploy.api.arguments import (
    Deployment,
    File,
    functions_of,
    instance_of,
    note,
    with_baseline,
)
from ray_deploy.api.launch import carry_on, extend, launch
from ray_deploy.api.result import Result, stored_run, unpacked_run
from ray_deploy.archipelago.config import Config, backend_for
from ray_deploy.archipelago.loop import Listener
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import Fault, InputError, SettingsError, quoted
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.files import Note
from ray_deploy.formats.fronts import Start, read_deployments
from ray_deploy.formats.run_folder import CHECKPOINT, FRONT, REPORT, RunFolder, StoredRun
from ray_deploy.model.front import Front
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.instance import Instance
from ray_deploy.model.own_measures import Functions, own_functions, with_functions
from ray_deploy.model.phrases import listed
from ray_deploy.model.pins import pinned
from ray_deploy.model.vehicle import Vehicle

Outcome = TypeVar("Outcome")
Search = Callable[[Sequence[Listener]], Run]
Attend = Callable[[Search, RunFolder | None], Outcome]
"""Runs a search with its own listeners. The folder has been claimed."""


def start(
    attend: Attend[Outcome],
    warn: Note,
    instance: Instance | File,
    config: Config | File | None,
    *,
    out: File | None,
    baseline: Deployment | None,
    start_from: Result | File | None,
    refine: Result | File | None,
    measures: Functions | File | None,
    backend: str | None,
    address: str | None,
    **changes: Any,
) -> Outcome:
    """The `changes` override the config."""
    earlier = None if refine is None else stored_run(refine)
    functions = {**_functions_of(earlier), **functions_of(measures)}
    if not isinstance(config, Config):
        config = Config() if config is None else read_config(Path(config), note, [*functions])
    _require_functions(earlier.account.config if earlier else config, functions)
    try:
        config = config.overridden(own_measures=[*functions], **_question_of(earlier))
        settings = config.overridden(backend=backend_for(backend, address), **changes)
    except InputError as error:
        raise SettingsError(*error.faults) from error
    vehicle = with_functions(Vehicle(pinned(instance_of(instance), settings.pins)), functions)
    if baseline is None and earlier and earlier.vehicle.has_baseline:
        today = earlier.vehicle
        vehicle = vehicle.with_baseline(
            today.named_baseline(), today.hardware.named(today.baseline_omitted)
        )
    else:
        vehicle = with_baseline(vehicle, settings.baseline if baseline is None else baseline)
    start_from = refine if start_from is None else start_from
    goal = settings.goal(vehicle)
    for doubt in doubts(vehicle, settings.limits):
        warn(doubt)
    given = None if start_from is None else _deployments(start_from, goal)
    folder = None if out is None else RunFolder(Path(out))
    with folder.claimed(new=True) if folder else nullcontext():
        return attend(lambda heard: launch(vehicle, settings, address, heard, given), folder)


def go_on(
    attend: Attend[Outcome],
    say: Note,
    run: Result | File,
    *,
    generations: int | None,
    time: float | None,
    measures: Functions | File | None,
    backend: str | None,
    address: str | None,
    **changes: Any,
) -> Outcome:
    folder = None if isinstance(run, Result) else RunFolder(Path(run))
    if folder:
        folder.require(CHECKPOINT)
    with folder.claimed(new=False) if folder else nullcontext():
        stored = folder.load_checkpoint() if folder else unpacked_run(cast(Result, run))
        if stored.config.own_measures or measures:
            stored = _with_functions(stored, run, functions_of(measures))
        try:
            extend(stored, generations, time, backend=backend_for(backend, address), **changes)
        except InputError as error:
            raise SettingsError(*error.faults) from error
        if stored.due_ending():
            more = f"--time SECONDS, or --generations with more than {stored.state.generation}"
            say(f"Nothing to do: the run is complete. To search further, give {more}.")
        generation = stored.state.generation
        outcome = attend(lambda listeners: carry_on(stored, address, listeners), folder)
    if folder and stored.state.generation > generation and (folder.path / REPORT).exists():
        say(f"{folder.path / REPORT} is of the earlier front. To renew it: ray-deploy report {run}")
    return outcome


def _question_of(earlier: StoredRun | None) -> dict[str, Any]:
    """The settings that a run takes from the one that it refines."""
    return {**earlier.front.goal._asdict(), "pins": earlier.account.config.pins} if earlier else {}


def _functions_of(stored: StoredRun | None) -> Functions:
    """A Result that has never been a file still has them."""
    own = own_functions(stored.vehicle) if stored else {}
    return {name: each.function for name, each in own.items() if each.function}


def _require_functions(config: Config, functions: Functions) -> None:
    if missing := [quoted(name) for name in config.own_measures if name not in functions]:
        cause = f"a run keeps no code, so give the function of {listed(missing)}"
        raise InputError(Fault(cause, source="--measures"))


def _with_functions(run: Run, source: Result | File, given: Functions) -> Run:
    """They must give what they gave for the stored front."""
    stored = (
        stored_run(source) if isinstance(source, Result) or Path(source, FRONT).exists() else None
    )
    functions = {**_functions_of(stored), **given}
    _require_functions(run.config, functions)
    vehicle = with_functions(run.vehicle, {x: functions[x] for x in run.config.own_measures})
    if stored:
        _require_same_values(vehicle, stored.front)
    return run.with_vehicle(vehicle)


def _require_same_values(vehicle: Vehicle, front: Front) -> None:
    for name, function in own_functions(vehicle).items():
        for row, old in enumerate(front.values.get(name, ())):
            if abs(
                (new := function.value(vehicle, front.hosts[row])) - old
            ) > LIMIT_TOLERANCE * abs(old):
                change = f"now gives {new:.10g} for deployment {row + 1}, which had {old:.10g}"
                advice = "for another function, run again with --refine"
                raise InputError(Fault(f"{quoted(name)} {change}; {advice}", source="--measures"))


def _deployments(run: Result | File, goal: Goal) -> list[Start]:
    if isinstance(run, Result):
        given: list[Start] = [(found.deployment, found.omitted) for found in run.solutions]
        earlier = stored_run(run).front.goal
    else:
        given, earlier = read_deployments(RunFolder(Path(run)).require(FRONT))
    if earlier != goal:
        note(f"{run} was run with {earlier.describe()}; this run has {goal.describe()}")
    return given
