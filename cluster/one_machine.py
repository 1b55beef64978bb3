"""A Ray cluster of several nodes on this machine, on loopback only, until Ctrl-C.

    python cluster/one_machine.py --workers 2 --cpus 1

It prints the name of a file of settings. Source that in another terminal, and `ray-deploy run` and
`ray job submit` use this cluster. It needs `pip install 'ray[default]'`.
"""

import argparse
import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ray_deploy.archipelago.on_ray.loopback import loopback_settings, private_folder

_START_SECONDS = 120


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def node(settings: dict[str, str], *flags: str) -> Iterator[subprocess.Popen[bytes]]:
    """One node, as a process group of its own that is ended afterwards."""
    log = Path(settings["HOME"], f"node-{time.monotonic_ns()}.log")
    command = [sys.executable, "-m", "ray.scripts.scripts", "start", "--block", *flags]
    command += ["--min-worker-port=0", "--max-worker-port=0", "--object-store-memory=200000000"]
    command += [f"--dashboard-agent-listen-port={free_port()}"]
    with log.open("w") as output:
        environment = os.environ | settings | {"PYTHONUNBUFFERED": "1"}
        process = subprocess.Popen(
            command,
            env=environment,
            cwd=log.parent,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + _START_SECONDS
        while "Ray runtime started" not in log.read_text():
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"a node did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def cluster(workers: int, cpus: int) -> Iterator[dict[str, str]]:
    """A head with no CPUs, and some workers. Gives the settings that a client needs."""
    with private_folder() as folder, ExitStack() as nodes:
        port, jobs_port = free_port(), free_port()
        settings = loopback_settings(Path(folder)) | {"RAY_AUTH_MODE": "token"}
        head = f"--port={port}", f"--dashboard-port={jobs_port}", f"--temp-dir={folder}"
        client = f"--ray-client-server-port={free_port()}"
        nodes.enter_context(node(settings, "--head", "--num-cpus=0", *head, client))
        for _ in range(workers):
            nodes.enter_context(node(settings, f"--address=127.0.0.1:{port}", f"--num-cpus={cpus}"))
        yield settings | {
            "RAY_ADDRESS": f"127.0.0.1:{port}",
            "RAY_API_SERVER_ADDRESS": f"http://127.0.0.1:{jobs_port}",
        }


def main() -> None:
    parser = argparse.ArgumentParser(description="A Ray cluster on this machine's loopback.")
    parser.add_argument("--workers", type=int, default=2, help="the number of worker nodes")
    parser.add_argument("--cpus", type=int, default=1, help="of each worker node")
    flags = parser.parse_args()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), cluster(flags.workers, flags.cpus) as settings:
        exports = (f"export {k}={shlex.quote(v)}\n" for k, v in settings.items() if "RAY" in k)
        file = Path(settings["HOME"], "cluster.env")
        file.write_text("".join(exports))
        print(f"Ready. In another terminal: source {file}", flush=True)
        while True:
            time.sleep(60)


if __name__ == "__main__":
    main()
