"""Joining a cluster. What Ray would answer with a long wait or a C++ trace is checked first."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlsplit

import ray
from ray._private import services
from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
from ray._raylet import Config, GcsClient  # type: ignore[attr-defined]

from ray_deploy.archipelago.backend import Say
from ray_deploy.archipelago.on_ray.connection import forget_token, init
from ray_deploy.errors import InputError, RunError, quoted

_CONNECT_SECONDS = 5
_CLIENT_ATTEMPTS = 4
_ANSWER_SECONDS = 30
_RAYLET_SECONDS = 3  # for one that is just starting
_TOKEN_HELP = (
    "Set RAY_AUTH_MODE=token, and put the cluster's token in RAY_AUTH_TOKEN, in the file that "
    "RAY_AUTH_TOKEN_PATH names, or in ~/.ray/auth_token."
)


@contextmanager
def joined_ray(address: str | None, say: Say) -> Iterator[None]:
    """A cluster that is used as it is, and left running."""
    if ray.is_initialized():
        yield
        return
    address = _resolved(address or "auto")
    _check_reachable(address)
    with ExitStack() as exits:
        if _is_open(address):
            if os.environ.get("RAY_AUTH_MODE", "").lower() == "token":
                cause = f"the cluster at {address} has no authentication"
                raise RunError(f"{cause}, but RAY_AUTH_MODE asks for it. Unset that to join it.")
            say(f"The cluster at {address} has no authentication")
            exits.enter_context(_without_authentication())
        exits.callback(ray.shutdown)
        try:
            ensure_token_if_auth_enabled(create_token_if_missing=False)
            if _is_client(address):
                _connect_client(address, say)
            else:
                _check_raylet(address)
                init(address)
        except ray.exceptions.AuthenticationError as error:
            cause = f"the cluster at {address} needs a token, and ours is missing or wrong"
            raise RunError(f"{cause}. {_TOKEN_HELP}") from error
        yield


def _connect_client(address: str, say: Say) -> None:
    """The process that Ray forks for a client dies now and then (ray-project/ray#63202)."""
    for _ in range(_CLIENT_ATTEMPTS - 1):
        try:
            return init(address)
        except RunError as error:
            if not isinstance(error.__cause__, ConnectionAbortedError):
                raise
        say("The cluster dropped the connection; trying again")
        ray.shutdown()
    return init(address)


def _is_client(address: str) -> bool:
    return address.startswith("ray://")


def _resolved(address: str) -> str:
    if address != "auto":
        return address
    try:
        return str(services.get_ray_address_from_environment(address, None))
    except ConnectionError as error:
        raise RunError("--address auto: no Ray cluster is running on this machine") from error


def _check_reachable(address: str) -> None:
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or parts.scheme not in ("", "ray"):
        cause = f"expected HOST:PORT, ray://HOST:PORT or 'auto', got {quoted(address)}"
        raise InputError(f"--address or RAY_ADDRESS: {cause}")
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except OSError as error:
        raise RunError(
            f"cannot reach a Ray cluster at {address}: {error.strerror or error}. "
            "Is its head running, and is this the port that `ray start --head` printed?"
        ) from error


def _is_open(address: str) -> bool:
    """Whether the cluster answers a caller that has no token."""
    try:
        with _without_authentication(), _silenced():
            if _is_client(address):
                _ping_client_server(address)
            else:
                _nodes(address)
    except ray.exceptions.AuthenticationError:
        return False
    return True


def _ping_client_server(address: str) -> None:
    try:
        from ray.util.client.worker import Worker

        Worker(address.removeprefix("ray://"), connection_retries=1).close()  # type: ignore[no-untyped-call]
    except ImportError as error:
        raise RunError(f"{address} needs Ray's client: pip install 'ray[client]'") from error
    except ray.exceptions.AuthenticationError:
        raise
    except ConnectionError as error:
        raise RunError(f"{address} is no Ray client server, whose usual port is 10001") from error


def _nodes(address: str) -> set[str]:
    """The ids of the cluster's nodes."""
    try:
        nodes = GcsClient(address=address).get_all_node_info(timeout=_ANSWER_SECONDS)
    except ray.exceptions.AuthenticationError:
        raise
    except ray.exceptions.RayError as error:
        raise RunError(
            f"{address} is no Ray head. For port 10001, write ray://{address}"
        ) from error
    return {node.hex() for node in nodes}


def _check_raylet(address: str) -> None:
    """A driver works through the raylet of its own machine."""
    deadline = time.monotonic() + _RAYLET_SECONDS
    while not _nodes(address) & set(services.find_node_ids()):  # type: ignore[no-untyped-call]
        if time.monotonic() > deadline:
            host = address.rpartition(":")[0]
            raise RunError(
                f"this machine is not a node of the cluster at {address}. Use --address "
                f"ray://{host}:10001, or run the command on the head, or first join with "
                f"`ray start --address {address} --num-cpus 0`."
            )
        time.sleep(0.5)


@contextmanager
def _silenced() -> Iterator[None]:
    """Ray's C++ code writes each refusal to standard error."""
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


@contextmanager
def _without_authentication() -> Iterator[None]:
    try:
        with patch.dict(os.environ, RAY_AUTH_MODE="disabled"):
            Config.initialize("")  # reads the environment again
            yield
    finally:
        Config.initialize("")
        forget_token()
