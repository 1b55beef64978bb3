"""`solve`, `resume` and `merge`: the functions that make a front."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ray_deploy.analysis.merging import labelled_runs, merge_runs
from ray_deploy.api.arguments import Deployment, File, note
from ray_deploy.api.launch import require_solutions
from ray_deploy.api.requests import Search, go_on, start
from ray_deploy.api.result import Result, result_of, stored_run
from ray_deploy.archipelago.config import BackendName, Config, Topology
from ray_deploy.archipelago.loop import Listener, Stop
from ray_deploy.archipelago.progress import Progress
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError, RunError, quoted
from ray_deploy.formats.recorder import Recorder
from ray_deploy.formats.run_folder import RunFolder
from ray_deploy.model.goal import Limits
from ray_deploy.model.instance import Instance
from ray_deploy.model.own_measures import Functions
from ray_deploy.search.settings import Representation, Strategy

Callback = Callable[[Progress], bool | None]


def solve(
    instance: Instance | File,
    config: Config | File | None = None,
    *,
    out: File | None = None,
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
    cpus_per_island: float | None = None,
    wait: float | None = None,
    start_from: Result | File | None = None,
    progress: Callback | None = None,
    verbose: bool = False,
    pins: Mapping[str, str] | None = None,
    refine: Result | File | None = None,
    measures: Functions | File | None = None,
) -> Result:
    """Search for the front, as `ray-deploy run` does.

    `config` is a Config or the path of a TOML file, and the keywords override it. `out` is a run
    folder that is kept up to date on the way. `objectives` are one to four measures, and `limits`
    bound any. `baseline` is today's deployment: a mapping of components to ECUs, a Solution or a
    file. `progress` is called after each epoch, and stops the run by returning True. `verbose`
    shows the live view. If the caller has connected to Ray, that connection is used and left open.

    `pins` hold components on ECUs. `refine` takes an earlier run's objectives, limits, baseline,
    pins and front. `measures` are names and functions from a deployment to a number, or a file.

    Raises InputError for bad settings, InfeasibleError if nothing feasible is found, and RunError
    if Ray or an island fails for good. That error, and the KeyboardInterrupt of Ctrl-C, have the
    run so far as their `result`, or None if it had not begun.
    """
    return start(
        partial(_attended, callback=progress, verbose=verbose),
        lambda doubt: warnings.warn(doubt, stacklevel=4),
        instance,
        config,
        out=out,
        generations=generations,
        time=time,
        objectives=objectives,
        limits=limits,
        baseline=baseline,
        islands=islands,
        seed=seed,
        representation=representation,
        constraints=constraints,
        topology=topology,
        backend=backend,
        address=address,
        cpus_per_island=cpus_per_island,
        wait=wait,
        start_from=start_from,
        pins=pins,
        refine=refine,
        measures=measures,
    )


def resume(
    run: Result | File,
    *,
    generations: int | None = None,
    time: float | None = None,
    backend: BackendName | None = None,
    address: str | None = None,
    cpus_per_island: float | None = None,
    wait: float | None = None,
    progress: Callback | None = None,
    verbose: bool = False,
    measures: Functions | File | None = None,
) -> Result:
    """Go on with a run, to a total of `generations` or for `time` more seconds. See `solve`.

    A run folder is brought up to date, as by `ray-deploy resume`. A Result stays as it is.
    """
    return go_on(
        partial(_attended, callback=progress, verbose=verbose),
        note,
        run,
        generations=generations,
        time=time,
        backend=backend,
        address=address,
        cpus_per_island=cpus_per_island,
        wait=wait,
        measures=measures,
    )


def merge(runs: Iterable[Result | File], out: File | None = None) -> Result:
    """Join the fronts of Results or run folders, as `ray-deploy merge` does. `out` saves it."""
    if isinstance(runs, str) or not isinstance(runs, Iterable):
        raise InputError(f"runs: expected a list of runs, got {quoted(runs)}")
    runs = list(runs)
    folders = [Path(run) for run in runs if not isinstance(run, Result)]
    results = [run for run in runs if isinstance(run, Result)]
    labelled = {f"result {number}": stored_run(run) for number, run in enumerate(results, 1)}
    result = result_of(*merge_runs(labelled_runs(folders, note) | labelled))
    if out is not None:
        result.save(out)
    return result


def _attended(
    search: Search,
    folder: RunFolder | None,
    callback: Callback | None,
    verbose: bool,
) -> Result:
    caller = _Caller(callback)
    listeners: list[Listener] = [caller]
    with ExitStack() as exits:
        if folder:
            folder.spare_foreign_status(note)
            listeners.append(exits.enter_context(Recorder(folder)))
        if verbose:
            from ray_deploy.ui.live import LiveView

            listeners.append(exits.enter_context(LiveView("Ctrl-C stops the run.")))
        try:
            run = search(listeners)
        except (KeyboardInterrupt, RunError) as error:
            _attach_result(error, caller.run)
            raise
    require_solutions(run)
    return result_of(run)


def _attach_result(error: BaseException, run: Run | None) -> None:
    """The error keeps its type, since Python ends a program by SIGINT only for that very one."""
    vars(error)["result"] = run and result_of(run)
    if run:
        error.add_note("The run so far is this exception's `result`.")


class _Caller(Listener):
    def __init__(self, callback: Callback | None) -> None:
        self._callback = callback
        self.run: Run | None = None

    def say(self, message: str) -> None:
        note(message)

    def ended(self, run: Run) -> None:
        self.run = run

    def merged(self, run: Run) -> None:
        if self._callback and self._callback(run.progress()):
            raise Stop
