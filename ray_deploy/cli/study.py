"""`ray-deploy study`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ray_deploy.cli.options import Address, Backend
from ray_deploy.errors import InputError, quoted

if TYPE_CHECKING:
    from ray_deploy.analysis.study.trials import Journal


def study(
    config: Annotated[Path, Argument(metavar="CONFIG", help="A study file.")],
    out: Annotated[Path, Option(metavar="DIR", help="For the results. Use it again to resume.")],
    backend: Backend = None,
    address: Address = None,
) -> None:
    """Compare variants on instances, over many seeds."""
    from ray_deploy.analysis.study.tidy import comparisons, tidy_tables
    from ray_deploy.analysis.study.trials import Journal
    from ray_deploy.formats.outputs import output
    from ray_deploy.formats.run_folder import RunFolder
    from ray_deploy.formats.studies import read_study
    from ray_deploy.formats.tables.csv_files import csv_text
    from ray_deploy.ui.figures import draw_comparison
    from ray_deploy.ui.standings import show_comparison
    from ray_deploy.ui.terminal import note, show

    if backend not in (None, "ray", "local") or (address and backend == "local"):
        expected = "'ray', since --address is given" if address else "'ray' or 'local'"
        raise InputError(f"--backend: expected {expected}, got {quoted(backend)}")
    stated = read_study(config, note)
    with RunFolder(out).claimed(new=True), output("study", note) as write:
        journal = Journal(stated, out)
        if journal.waiting():
            _complete(journal, backend == "local", address)
        compared = comparisons(journal.outcomes())
        for name, page in tidy_tables(journal.outcomes(), compared).items():
            write(out / f"{name}.csv", csv_text(page))
        for instance, comparison in compared.items():
            draw_comparison(instance, comparison, out, write)
            show_comparison(instance, comparison)
    show(f"Tables and figures: {out}")


def _complete(journal: "Journal", is_local: bool, address: str | None) -> None:
    from ray_deploy.analysis.study.trials import run_trial
    from ray_deploy.archipelago.backend import COMPILING
    from ray_deploy.cli.interrupts import Interrupts
    from ray_deploy.search.warmup import is_compiled
    from ray_deploy.ui.standings import trial_counter
    from ray_deploy.ui.terminal import note

    waiting = journal.waiting()
    if not is_compiled():
        note(COMPILING)
    with Interrupts(), trial_counter(len(journal), len(waiting)) as advance:
        if is_local:
            results = (run_trial(trial) for trial in waiting)
        else:
            from ray_deploy.archipelago.on_ray.spread import spread

            results = spread(run_trial, waiting, address, note)
        with closing(results):
            for digest, outcome in results:
                journal.enter(digest, outcome)
                advance()
