"""A Ray cluster of several nodes on this machine, on loopback only, until Ctrl-C.

    python cluster/one_machine.py --workers 2 --cpus 1

It prints the name of a file of settings. Source that in another terminal, and `ray-deploy run` and
`ray job submit` use this cluster. It needs `pip install 'ray[default]'`.
"""

import argparse
import shlex
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ray.cluster_utils import Cluster

from ray_deploy.archipelago.on_ray.connection import on_loopback
from ray_deploy.archipelago.on_ray.loopback import private_folder
from ray_deploy.archipelago.on_ray.reaper import reaper


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def add_worker(nodes: Cluster, cpus: int) -> object:
    return nodes.add_node(num_cpus=cpus, dashboard_agent_listen_port=free_port())


@contextmanager
def cluster(
    workers: int, cpus: int, token: bool = True
) -> Iterator[tuple[Cluster, dict[str, str]]]:
    """A head with no CPUs, and some workers. Also gives the settings that a client needs."""
    with private_folder() as folder, reaper(folder), on_loopback(folder) as settings:
        nodes, jobs_port, client_port = Cluster(enable_token_auth=token), free_port(), free_port()
        try:
            nodes.add_node(
                num_cpus=0,
                include_dashboard=True,
                dashboard_port=jobs_port,
                ray_client_server_port=client_port,
                dashboard_agent_listen_port=free_port(),
            )
            for _ in range(workers):
                add_worker(nodes, cpus)
            addresses = {
                "RAY_ADDRESS": nodes.address,
                "RAY_API_SERVER_ADDRESS": f"http://127.0.0.1:{jobs_port}",
                "RAY_CLIENT_ADDRESS": f"ray://127.0.0.1:{client_port}",
            }
            yield nodes, settings | addresses | {"RAY_AUTH_MODE": "token" if token else "disabled"}
        finally:
            nodes.shutdown()


def main() -> None:
    parser = argparse.ArgumentParser(description="A Ray cluster on this machine's loopback.")
    parser.add_argument("--workers", type=int, default=2, help="the number of worker nodes")
    parser.add_argument("--cpus", type=int, default=1, help="of each worker node")
    flags = parser.parse_args()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), cluster(flags.workers, flags.cpus) as (_, settings):
        exports = (f"export {k}={shlex.quote(v)}\n" for k, v in settings.items() if "RAY" in k)
        file = Path(settings["HOME"], "cluster.env")
        file.write_text("".join(exports))
        print(f"Ready. In another terminal: source {file}", flush=True)
        while True:
            time.sleep(60)


if __name__ == "__main__":
    main()
