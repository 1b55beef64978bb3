"""The `ray-deploy` command."""

import atexit
import gc
import io
import os
import signal
import sys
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
    regions,
    report,
    resume,
    run,
    study,
    watch,
)
from ray_deploy.cli.examples import epilog
from ray_deploy.errors import InfeasibleError, RayDeployError, printable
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
        app(prog_name="ray-deploy")
    except RayDeployError as error:
        prefix = "" if isinstance(error, InfeasibleError) else "error: "
        for line in str(error).split("\n"):
            print(prefix + printable(line), file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:  # such as a name that is too long, met while looking for a file
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if error.filename else 1)
