"""The settings that keep a Ray on this machine from listening on or contacting anything else."""

import os
import secrets
import site
import tempfile
from pathlib import Path

_MAX_TEMP_PATH = 20  # Ray puts sockets deep below it, and their paths may have 107 bytes


def private_folder() -> tempfile.TemporaryDirectory[str]:
    """A folder for Ray's home and its temporary files, with a path that is short enough."""
    usual = tempfile.gettempdir()
    parent = usual if len(os.fsencode(usual)) <= _MAX_TEMP_PATH else "/tmp"
    return tempfile.TemporaryDirectory(prefix="rd", dir=parent, ignore_cleanup_errors=True)


def loopback_settings(home: Path) -> dict[str, str]:
    """The environment variables for Ray's processes, which get `home` as their home."""
    # Without this file a new head probes cloud metadata addresses, whatever the opt-out says.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    settings = {
        "HOME": str(home),
        "RAY_TMPDIR": str(home),
        # Packages and Numba's cache stay where the real home has them.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),  # noqa: PTH111
        # Despite its name, this is what binds Ray to loopback on Linux too.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        # `ray start` posts a report even when statistics are off.
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        # gRPC's handlers for a fork can kill the child, and Ray forks only to start programs.
        "GRPC_ENABLE_FORK_SUPPORT": "0",
        # Under `uv run`, workers would rebuild the environment.
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }
    if not os.environ.keys() & {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"}:
        settings["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    return settings
