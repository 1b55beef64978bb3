"""Ends what is left of a private Ray, even if its driver is killed.

Most of Ray's processes die with the driver, but its agents would linger for a minute. So this file
is also run as a small process that waits for the driver to go.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def reaper(folder: str) -> Iterator[None]:
    """`folder` is the private one, which tells this Ray's processes from all others."""
    command = [sys.executable, "-P", __file__, folder]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ) as waiting:
        try:
            yield
        finally:
            waiting.kill()
            _end_processes(folder)


def _end_processes(folder: str) -> None:
    """Ray's servers name the folder in their flags. Its agents and workers log to it."""
    import psutil

    inside = os.path.realpath(folder) + os.sep
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            words = process.cmdline()
            is_server = any(word.startswith("--") and folder + os.sep in word for word in words)
            is_titled = words and words[0].startswith("ray::")
            if is_server or (
                is_titled and any(f.path.startswith(inside) for f in process.open_files())
            ):
                process.kill()


if __name__ == "__main__":
    sys.stdin.read()
    _end_processes(sys.argv[1])
    shutil.rmtree(sys.argv[1], ignore_errors=True)
