"""All that differs between Linux, macOS and Windows."""

import os
import stat
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath

import psutil
from platformdirs import user_cache_path

_NICENESS = 15  # of Ray's workers, unless their setting says otherwise
_MAX_TEMP_PATH = 20  # Ray puts sockets deep below it, and their paths may have 103 bytes
_TRIES, _PAUSE = 8, 0.05  # to replace a file that is open


def machine_cpus(root: Path = Path("/")) -> int:
    """That this process may use, also inside a container or a batch job."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1]
    for folder in _control_groups(root, "cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        match _numbers(folder / "cpu.max") or version_1:
            case [quota, period] if quota > 0:
                limits.append(quota // period)
    return max(min(limits), 1)


def machine_memory(root: Path = Path("/")) -> int:
    """Likewise, in bytes."""
    limits = [psutil.virtual_memory().total]
    for folder in _control_groups(root, "memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def can_fork() -> bool:
    """macOS has the call too, but its libraries may crash in the copy."""
    return sys.platform == "linux"


def lower_priority() -> None:
    """Of this process, to that of Ray's workers, which would else hardly get to start."""
    with suppress(psutil.Error, OSError, ValueError):
        niceness = int(os.environ.get("RAY_worker_niceness", _NICENESS))  # noqa: SIM112
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", niceness))


def thread_clock() -> Callable[[], float]:
    """For the calling thread's processor time, or else the process's. Any thread may read it."""
    if sys.platform == "linux" and hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


def short_temporary_path() -> str:
    """Windows has no sockets in files, so any length will do there."""
    usual = tempfile.gettempdir()
    is_too_long = len(os.fsencode(usual)) > _MAX_TEMP_PATH and sys.platform != "win32"
    return "/tmp" if is_too_long and os.access("/tmp", os.W_OK) else usual


def private_temporary_folder() -> Path | None:
    """One that lasts. It is refused if anybody else could write to it."""
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows gives each user a folder
    try:
        folder = Path(tempfile.gettempdir(), "ray-deploy" if user is None else f"ray-deploy-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = user is None or (status.st_uid, status.st_mode) == (user, stat.S_IFDIR | 0o700)
    return folder if is_private else None


def user_kernel_cache() -> Path:
    """Where Numba keeps machine code if it may not write beside the package."""
    return user_cache_path("numba", appauthor=False)


def with_home(home: Path) -> dict[str, str]:
    """The variables that give a process another home, and leave the machine code where it is."""
    settings = {"HOME": str(home), "USERPROFILE": str(home)}
    if not os.environ.get("NUMBA_CACHE_DIR") and not _is_writable(Path(__file__).parent):
        settings["NUMBA_CACHE_DIR"] = str(user_kernel_cache())
    return settings


def replace_file(draft: Path, path: Path) -> None:
    """Windows refuses while the file is open, which for most readers is only a moment."""
    for _ in range(_TRIES):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_PAUSE)
    draft.replace(path)


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        probe = folder / f".{os.getpid()}.tmp"
        probe.touch()
        probe.unlink()
        return True
    return False


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, in versions 2 and 1."""
    groups = {PurePosixPath("/")}
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                groups |= {PurePosixPath(group), *PurePosixPath(group).parents}
    for path in groups:
        yield root.joinpath("sys/fs/cgroup", *path.parts[1:])
        yield root.joinpath("sys/fs/cgroup", controller, *path.parts[1:])


def _numbers(file: Path) -> list[int]:
    """None if there is no such file, or if it says "max"."""
    try:
        return [int(word) for word in file.read_text("utf-8").split()]
    except (OSError, ValueError):
        return []
