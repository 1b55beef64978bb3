"""Compiling the search in processes of its own, while this one reads on and starts Ray."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from ray_deploy.system import can_fork, machine_cpus, user_kernel_cache

_PACKAGE = Path(__file__).parents[1]
_PROCESSES = 2  # one for each part of the warm-up


@contextmanager
def compiling_ahead(is_timed: bool) -> Iterator[None]:
    """The islands take over the kernels that they have not begun, so nothing depends on them."""
    variant = "timed" if is_timed else "untimed"
    if _seems_compiled(variant) or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        yield
        return
    command = [sys.executable, "-P", "-m", "ray_deploy.search.warmup", variant]
    count, quiet = min(_PROCESSES, machine_cpus()), subprocess.DEVNULL
    commands = [[*command, "fork"]] if can_fork() and count > 1 else [command] * count
    with ExitStack() as exits:
        for command in commands:
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            exits.enter_context(process)
            exits.callback(_kill, process)
        yield


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With the copy that it may have made of itself."""
    if process.poll() is None:
        with suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            parent.suspend()  # so that it makes no copy now
            for child in parent.children():
                child.kill()
        process.kill()


def _seems_compiled(variant: str) -> bool:
    """A guess that costs nothing. To know, Numba would have to be loaded."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen)] if chosen else [_PACKAGE / "search/jit", user_kernel_cache()]
    installed = (_PACKAGE / "version.py").stat().st_mtime
    files = (file for folder in folders for file in folder.glob(f"*/{variant}-*.compiled"))
    return any(file.stat().st_mtime >= installed for file in files)
