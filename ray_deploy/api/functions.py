"""Reading an instance, solving it, and loading a stored run."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from ray_deploy.analysis.review import review
from ray_deploy.api.launch import launch, require_solutions
from ray_deploy.api.result import Evaluation, Result
from ray_deploy.archipelago.config import BackendName, Config, Topology
from ray_deploy.archipelago.loop import Listener, Stop
from ray_deploy.archipelago.progress import Progress
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError, RunError, quoted
from ray_deploy.formats.accounts import account_of
from ray_deploy.formats.checkpoint import pack_checkpoint
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.deployments import Entry, checked, read_baseline, read_deployment
from ray_deploy.formats.documents import MAX_STORED_BYTES, dump_json
from ray_deploy.formats.files import read_bytes
from ray_deploy.formats.fronts import Solution
from ray_deploy.formats.instances import read_instance
from ray_deploy.formats.run_folder import CHECKPOINT, RunFolder, StoredRun
from ray_deploy.model.goal import Goal, Limits
from ray_deploy.model.instance import Instance
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.settings import Representation, Strategy

Deployment = Mapping[str, str] | Solution | str | PathLike[str]

_note = logging.getLogger("ray_deploy").info


def read(path: str | PathLike[str]) -> Instance:
    """Read a JSON file, a workbook or a folder of CSV files. Raises InputError with all faults."""
    return read_instance(Path(path), _note)


def load(folder: str | PathLike[str]) -> Result:
    """Load a run folder, finished or not. Its deployments are checked and scored afresh."""
    stored, checkpoint = RunFolder(Path(folder)).load(_note), Path(folder) / CHECKPOINT
    return Result(stored, read_bytes(checkpoint, MAX_STORED_BYTES) if checkpoint.exists() else None)


def solve(
    instance: Instance,
    config: Config | str | PathLike[str] | None = None,
    *,
    generations: int | None = None,
    time: float | None = None,
    objectives: Sequence[str] | None = None,
    limits: Limits | None = None,
    baseline: Deployment | None = None,
    islands: int | None = None,
    seed: int | None = None,
    representation: Representation | None = None,
    constraints: Strategy | None = None,
    topology: Topology | None = None,
    backend: BackendName | None = None,
    address: str | None = None,
    wait: float | None = None,
    start_from: Result | None = None,
    progress: Callable[[Progress], bool | None] | None = None,
    verbose: bool = False,
) -> Result:
    """Search for the front, as `ray-deploy run` does.

    `config` is a Config or the path of a TOML file, and the keywords override it. `objectives` are
    one to four measures, and `limits` bound any. `baseline` is today's deployment: a mapping of
    components to ECUs, a Solution or a file. `progress` is called after each epoch, and stops the
    run by returning True. `verbose` shows the live view. If the caller has connected to Ray,
    that connection is used and left open.

    Raises InputError for bad settings, InfeasibleError if nothing feasible is found, and RunError
    if Ray or an island fails for good. That error, and the KeyboardInterrupt of Ctrl-C, have the
    run so far as their `result`, or None if it had not begun.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as `read` returns it, got {quoted(instance)}")
    if not isinstance(config, Config):
        config = Config() if config is None else read_config(Path(config), _note)
    config = config.overridden(
        generations=generations,
        time=time,
        objectives=objectives,
        limits=limits,
        islands=islands,
        seed=seed,
        representation=representation,
        constraints=constraints,
        topology=topology,
        backend=backend,
        wait=wait,
    )
    vehicle = _with_baseline(Vehicle(instance), config.baseline if baseline is None else baseline)
    given = [found.deployment for found in start_from.solutions] if start_from else None
    caller = _Caller(progress)
    listeners: list[Listener] = [caller]
    with ExitStack() as exits:
        if verbose:
            from ray_deploy.ui.live import LiveView

            listeners.append(exits.enter_context(LiveView()))
        try:
            run = launch(vehicle, config, address, listeners, given)
        except (KeyboardInterrupt, RunError) as error:
            _attach_result(error, caller.run)
            raise
    require_solutions(run)
    return _result(run)


def evaluate(
    instance: Instance,
    deployment: Deployment,
    *,
    baseline: Deployment | None = None,
    limits: Limits | None = None,
) -> Evaluation:
    """Score one deployment, feasible or not, as `ray-deploy check --deployment` does."""
    vehicle = _with_baseline(Vehicle(instance), baseline)
    if isinstance(deployment, str | PathLike):
        hosts = read_deployment(Path(deployment), vehicle, _note)
    else:
        hosts = vehicle.hosts(checked(_entries(deployment, "deployment"), vehicle, "deployment"))
    found = review(vehicle, hosts, Goal.of(vehicle, limits=limits or {}))
    loads = zip(instance.buses, found.usage.bus_load.tolist(), strict=True)
    latencies = zip(instance.chains, found.usage.latency.tolist(), strict=True)
    return Evaluation(
        measures=found.measures,
        violations=found.violations,
        bus_loads={bus.name: load for bus, load in loads},
        latencies={chain.name: latency for chain, latency in latencies},
    )


def _with_baseline(vehicle: Vehicle, baseline: Deployment | None) -> Vehicle:
    if baseline is None:
        return vehicle
    if isinstance(baseline, str | PathLike):
        return read_baseline(Path(baseline), vehicle, _note)
    entries = _entries(baseline, "baseline")
    return vehicle.with_baseline(checked(entries, vehicle, "baseline", is_whole=False))


def _entries(deployment: Mapping[str, str] | Solution, source: str) -> list[Entry]:
    named = deployment.deployment if isinstance(deployment, Solution) else deployment
    if not isinstance(named, Mapping):
        raise InputError(f"{source}: expected components and their ECUs, got {quoted(named)}")
    return [(component, ecu, source) for component, ecu in named.items()]


def _attach_result(error: BaseException, run: Run | None) -> None:
    """The error keeps its type, since Python ends a program by SIGINT only for that very one."""
    vars(error)["result"] = run and _result(run)
    if run:
        error.add_note("The run so far is this exception's `result`.")


def _result(run: Run) -> Result:
    checkpoint = pack_checkpoint(run, dump_json(run.vehicle.instance.to_dict()))
    return Result(StoredRun(run.vehicle, run.front(), account_of(run)), checkpoint)


class _Caller(Listener):
    def __init__(self, callback: Callable[[Progress], bool | None] | None) -> None:
        self._callback = callback
        self.run: Run | None = None

    def say(self, message: str) -> None:
        _note(message)

    def ended(self, run: Run) -> None:
        self.run = run

    def merged(self, run: Run) -> None:
        if self._callback and self._callback(run.progress()):
            raise Stop
