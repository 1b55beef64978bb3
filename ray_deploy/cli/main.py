"""The `ray-deploy` command."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ray_deploy.cli import (
    check,
    convert,
    export,
    generate,
    merge,
    pick,
    prove,
    regions,
    report,
    resume,
    run,
    study,
    watch,
)
from ray_deploy.cli.examples import epilog
from ray_deploy.errors import Fault, InfeasibleError, RayDeployError, SettingsError, printable
from ray_deploy.version import VERSION


class _Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        """Without the type that Typer puts after each argument."""
        return super().get_help(ctx).replace("<path>", " " * len("<path>"))


app = typer.Typer(
    help="Place a vehicle's software components on its ECUs.",
    epilog="Each command has examples in its --help.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    run.run,
    resume.resume,
    watch.watch,
    merge.merge,
    check.check,
    convert.convert,
    generate.generate,
    pick.pick,
    prove.prove,
    report.report,
    export.export,
    regions.regions,
    study.study,
):
    app.command(cls=_Command, epilog=epilog(command.__name__))(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"ray-deploy {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from ray_deploy.ui.terminal import note

        note(record.getMessage())


@contextmanager
def _showing_notes() -> Iterator[None]:
    """What the API logs goes to standard error."""
    logger, handler = logging.getLogger("ray_deploy"), _Notes()
    level, logger.propagate = logger.level, False
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = True


def _in_flags(error: RayDeployError) -> RayDeployError:
    """The faults of settings, under the names of the flags that caused them."""
    if not isinstance(error, SettingsError):
        return error
    faults = (Fault(f.cause, source=f"--{f.place[-1]}".replace("_", "-")) for f in error.faults)
    return SettingsError(*dict.fromkeys(faults))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The search uses one core for each island; idle threads of BLAS would only cost start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects, and the search makes few
    atexit.register(gc.freeze)  # spares the last collection
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with _showing_notes():
            app(prog_name="ray-deploy")
    except RayDeployError as error:
        prefix = "" if isinstance(error, InfeasibleError) else "error: "
        for line in str(_in_flags(error)).split("\n"):
            print(prefix + printable(line), file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:  # such as a name that is too long, met while looking for a file
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if error.filename else 1)
