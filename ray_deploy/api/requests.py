"""All steps of starting and of resuming a run, for the commands and the functions alike.

They differ only in how they attend the search, and in how they warn.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar, cast

from ray_deploy.analysis.choice import doubts
from ray_deploy.api.arguments import Deployment, File, instance_of, note, with_baseline
from ray_deploy.api.launch import carry_on, extend, launch
from ray_deploy.api.result import Result, stored_run, unpacked_run
from ray_deploy.archipelago.config import Config, backend_for
from ray_deploy.archipelago.loop import Listener
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError, SettingsError
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.files import Note
from ray_deploy.formats.fronts import Start, read_deployments
from ray_deploy.formats.run_folder import CHECKPOINT, FRONT, RunFolder
from ray_deploy.model.goal import Goal
from ray_deploy.model.instance import Instance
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
    backend: str | None,
    address: str | None,
    **changes: Any,
) -> Outcome:
    """The `changes` override the config."""
    if not isinstance(config, Config):
        config = Config() if config is None else read_config(Path(config), note)
    try:
        settings = config.overridden(backend=backend_for(backend, address), **changes)
    except InputError as error:
        raise SettingsError(*error.faults) from error
    today = settings.baseline if baseline is None else baseline
    vehicle = with_baseline(Vehicle(instance_of(instance)), today)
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
    backend: str | None,
    address: str | None,
    **changes: Any,
) -> Outcome:
    folder = None if isinstance(run, Result) else RunFolder(Path(run))
    if folder:
        folder.require(CHECKPOINT)
    with folder.claimed(new=False) if folder else nullcontext():
        stored = folder.load_checkpoint() if folder else unpacked_run(cast(Result, run))
        try:
            extend(stored, generations, time, backend=backend_for(backend, address), **changes)
        except InputError as error:
            raise SettingsError(*error.faults) from error
        if stored.due_ending():
            more = f"--time SECONDS, or --generations with more than {stored.state.generation}"
            say(f"Nothing to do: the run is complete. To search further, give {more}.")
        return attend(lambda listeners: carry_on(stored, address, listeners), folder)


def _deployments(run: Result | File, goal: Goal) -> list[Start]:
    if isinstance(run, Result):
        given: list[Start] = [(found.deployment, found.omitted) for found in run.solutions]
        earlier = stored_run(run).front.goal
    else:
        given, earlier = read_deployments(RunFolder(Path(run)).require(FRONT))
    if earlier != goal:
        note(f"{run} was run with {earlier.describe()}; this run has {goal.describe()}")
    return given
