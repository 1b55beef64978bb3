"""Getting a Ray to work on: the caller's, a cluster at an address, or a private one."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import ray
from ray._private import ray_constants
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

from ray_deploy.archipelago.on_ray.loopback import loopback_settings, private_folder
from ray_deploy.archipelago.on_ray.undertaker import undertaker
from ray_deploy.errors import InputError, RunError, quoted

_QUIET: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.CRITICAL}
_CONNECT_SECONDS = 5
_TOKEN_HELP = (
    "Set RAY_AUTH_MODE=token, and put the cluster's token in RAY_AUTH_TOKEN, in the file that "
    "RAY_AUTH_TOKEN_PATH names, or in ~/.ray/auth_token."
)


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
        AuthenticationTokenLoader.instance().reset_cache()
        yield settings


@contextmanager
def private_ray(cpus: int) -> Iterator[None]:
    """A Ray of our own, on loopback. It is gone afterwards, and so are its files."""
    with private_folder() as folder, undertaker(folder), ExitStack() as cleanup:
        cleanup.callback(AuthenticationTokenLoader.instance().reset_cache)
        cleanup.callback(ray.shutdown)
        with on_loopback(folder):
            _init("local", num_cpus=cpus, include_dashboard=False)
        yield


@contextmanager
def joined_ray(address: str | None) -> Iterator[None]:
    """A cluster that is used as it is, and left running."""
    if ray.is_initialized():
        yield
        return
    _check_reachable(address or "auto")
    try:
        _init(address or "auto")
        yield
    finally:
        ray.shutdown()


def _init(address: str, **options: Any) -> None:
    handler = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(address=address, **_QUIET, **options)
    except ray.exceptions.AuthenticationError as error:
        cause = f"the cluster at {address} needs a token, and ours is missing or wrong"
        raise RunError(f"{cause}. {_TOKEN_HELP}") from error
    except (OSError, RuntimeError, ValueError, ImportError, ray.exceptions.RayError) as error:
        action = "start Ray" if address == "local" else f"join the cluster at {address}"
        raise RunError(f"cannot {action}: {error}") from error
    finally:  # `ray.init` installs a handler of its own
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def _check_reachable(address: str) -> None:
    """Ray itself would try for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or parts.scheme not in ("", "ray"):
        cause = f"expected the head's HOST:PORT or 'auto', got {quoted(address)}"
        raise InputError(f"--address or RAY_ADDRESS: {cause}")
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except OSError as error:
        raise RunError(
            f"cannot reach a Ray cluster at {address}: {error.strerror or error}. "
            "Is its head running, and is this the port that `ray start --head` printed?"
        ) from error
