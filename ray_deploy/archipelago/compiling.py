"""Compiling the search in processes of its own, while this one reads on and starts Ray."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ray_deploy.system import machine_cpus, user_kernel_cache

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
    quiet = subprocess.DEVNULL
    with ExitStack() as exits:
        for _ in range(min(_PROCESSES, machine_cpus())):
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            exits.enter_context(process)
            exits.callback(process.kill)
        yield


def _seems_compiled(variant: str) -> bool:
    """A guess that costs nothing. To know, Numba would have to be loaded."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen)] if chosen else [_PACKAGE / "search/jit", user_kernel_cache()]
    installed = (_PACKAGE / "version.py").stat().st_mtime
    files = (file for folder in folders for file in folder.glob(f"*/{variant}-*.compiled"))
    return any(file.stat().st_mtime >= installed for file in files)
