"""The command as a real process, which a test can watch, signal and rob of its actors."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

COMMAND = [sys.executable, "-m", "ray_deploy"]


def until(condition, seconds=120):
    """The first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def finished(*arguments, cwd, env=None, command=COMMAND, **options):
    environment = os.environ | (env or {})
    words = [*command, *map(str, arguments)]
    return subprocess.run(
        words, cwd=cwd, env=environment, capture_output=True, text=True, timeout=300, **options
    )


class Running(psutil.Popen):
    def islands(self, folder):
        """The islands' figures, once an epoch has been merged and saved."""

        def saved():
            assert self.poll() is None, self.communicate()
            return (folder / "front.json").exists()

        until(saved)
        return json.loads((folder / "run.json").read_text())["islands"]

    def actors(self, kind):
        found = []
        for child in self.children(recursive=True):
            with suppress(psutil.Error):
                found += [child] * (f"ray::{kind}" in " ".join(child.cmdline()))
        return found

    def said(self, word):
        """Its further lines on standard error, up to one with that word."""
        text = ""
        while word not in text:
            text += (line := self.stderr.readline())
            assert line, text
        return text

    def finish(self):
        out, err = self.communicate(timeout=300)
        return subprocess.CompletedProcess(self.args, self.returncode, out, err)


@contextmanager
def running(*arguments, cwd, env=None, command=COMMAND):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = Running(
        [*command, *map(str, arguments)], cwd=cwd, env=os.environ | (env or {}), **pipes
    )
    try:
        yield process
    finally:
        if process.poll() is None:
            process.kill()
            process.communicate()


def are_gone(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True
