"""The settings that keep a Ray on this machine from listening on or contacting anything else."""

import os
import secrets
import site
import tempfile
from pathlib import Path

from ray_deploy.system import short_temporary_path, with_home


def private_folder() -> tempfile.TemporaryDirectory[str]:
    """A folder for Ray's home and its temporary files, with a path that is short enough."""
    parent = short_temporary_path()
    return tempfile.TemporaryDirectory(prefix="rd", dir=parent, ignore_cleanup_errors=True)


def loopback_settings(home: Path) -> dict[str, str]:
    """The environment variables for Ray's processes, which get `home` as their home."""
    # Without this file a new head probes cloud metadata addresses, whatever the opt-out says.
    (home / "ray_bootstrap_config.yaml").write_bytes(b"{}\n")
    settings = {
        **with_home(home),
        "RAY_TMPDIR": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # packages stay where the real home has them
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
