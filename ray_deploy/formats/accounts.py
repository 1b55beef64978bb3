"""run.json, the account of a run, and status.json, the sign of life of one that is under way."""

import platform
import time
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path

from pydantic import TypeAdapter

from ray_deploy.archipelago.progress import MigrationEdge, Progress, Source
from ray_deploy.archipelago.run import Run
from ray_deploy.formats.documents import dump_json, read_stored
from ray_deploy.version import VERSION as RELEASE

VERSION = 1


@dataclass(frozen=True)
class Migrations:
    routes: list[MigrationEdge]
    log: list[MigrationEdge]


@dataclass(frozen=True, repr=False)
class Account(Progress):
    """`repeat` is the command that gives the same front, if there is one."""

    versions: dict[str, str]
    repeat: str | None
    migration: Migrations
    sources: list[Source] = field(default_factory=list)


@dataclass(frozen=True)
class Status:
    updated: float  # seconds since 1970
    message: str
    progress: Progress | None


def account_of(run: Run) -> Account:
    progress, statistics = run.progress(), run.statistics
    repeat = None
    if progress.generations and not statistics.sources:
        seeded = " --start-from THE_SAME_RUN" if len(run.given.placed) else ""
        seeded += " --measures THE_SAME_FILE" if run.config.own_measures else ""
        repeat = (
            "ray-deploy run instance.json --config run.json "
            f"--generations {progress.generations}{seeded}"
        )
    return Account(
        **vars(progress),
        versions=_versions(),
        repeat=repeat,
        migration=Migrations(statistics.totals(), statistics.latest()),
        sources=statistics.sources,
    )


def account_json(account: Account) -> str:
    return dump_json({"version": VERSION, **_adapter(Account).dump_python(account, mode="json")})


def status_json(message: str, progress: Progress | None) -> str:
    content = _adapter(Status).dump_python(Status(time.time(), message, progress), mode="json")
    return dump_json({"version": VERSION, **content})


def read_account(path: Path) -> Account:
    return read_stored(path, Account, VERSION)


def read_status(path: Path) -> Status:
    return read_stored(path, Status, VERSION)


@cache
def _adapter(kind: type) -> TypeAdapter[object]:
    return TypeAdapter(kind)


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("ray", "numpy", "numba", "ortools")}
    return {"ray-deploy": RELEASE, "python": platform.python_version(), **libraries}
