"""Connecting to Ray, and starting a private one."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ray
from ray._private import ray_constants, utils
from ray._private.node import Node
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]
from ray.job_config import JobConfig

from ray_deploy.archipelago.on_ray.loopback import loopback_settings, private_folder
from ray_deploy.archipelago.on_ray.reaper import reaper
from ray_deploy.errors import RunError

_QUIET: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.CRITICAL}
_PATIENT = {"health_check_failure_threshold": 10**6, "worker_register_timeout_seconds": 3600}
"""For a private Ray, whose only node cannot be lost: on a busy machine it is merely slow."""


class _WithoutWorkingDirectory(JobConfig):
    """Ray puts the driver's folders first on the workers' path, where files would hide libraries.

    Only a folder from which the driver has this very package stays.
    """

    def _serialize(self) -> Any:
        home = Path(__file__).parents[3]
        is_needed = any(Path(entry).absolute() == home for entry in sys.path)
        given = self._py_driver_sys_path
        self._py_driver_sys_path = [entry for entry in given if is_needed and Path(entry) == home]
        return super()._serialize()


def is_private(address: str | None) -> bool:
    """Whether a Ray has to be started."""
    return address in (None, "", "local") and not ray.is_initialized()


@contextmanager
def on_loopback(home: str) -> Iterator[dict[str, str]]:
    """Ray's processes that are started within this stay on loopback. Gives their settings."""
    settings = loopback_settings(Path(home))
    with (
        patch.dict(os.environ, settings),
        # Ray has read these two from the environment already, when it was imported.
        patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    ):
        forget_token()
        yield settings


@contextmanager
def private_ray(cpus: int) -> Iterator[None]:
    """A Ray of our own, on loopback. It is gone afterwards, and so are its files."""
    with private_folder() as folder, reaper(folder), ExitStack() as cleanup:
        cleanup.callback(forget_token)
        cleanup.callback(ray.shutdown)
        with on_loopback(folder), _without_extras():
            init("local", num_cpus=cpus, include_dashboard=False, _system_config=_PATIENT)
        yield


@contextmanager
def _without_extras() -> Iterator[None]:
    """Leave out what serves only the dashboard, the autoscaler and the forwarding of logs.

    That halves the time in which Ray starts and stops. `ray.init` has no options for it.
    """
    with ExitStack() as patches:
        for name in ("start_api_server", "start_monitor", "start_log_monitor"):
            patches.enter_context(patch.object(Node, name, create=True))
        as_if_missing: dict[str, Any] = {"return_value": ImportError(), "create": True}
        patches.enter_context(
            patch.object(utils, "get_dashboard_dependency_error", **as_if_missing)
        )
        yield


def init(address: str, **options: Any) -> None:
    """`ray.init`, quietly. An AuthenticationError is left to the caller."""
    handler = signal.getsignal(signal.SIGTERM)
    if "://" not in address:  # a client's working directory is never passed on
        options["job_config"] = _WithoutWorkingDirectory()
    try:
        ray.init(address=address, **_QUIET, **options)
    except (OSError, RuntimeError, ValueError, ImportError, ray.exceptions.RayError) as error:
        if address != "local" and isinstance(error, ray.exceptions.AuthenticationError):
            raise
        action = "start Ray" if address == "local" else f"join the cluster at {address}"
        raise RunError(f"cannot {action}: {error}") from error
    finally:  # `ray.init` installs a handler of its own
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def forget_token() -> None:
    """Ray reads the token from the environment again when it next needs it."""
    AuthenticationTokenLoader.instance().reset_cache()
