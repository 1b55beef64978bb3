"""Study files: which instances, which variants, and how many seeds."""

from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from ray_deploy.archipelago.config import Config
from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.documents import check_version, read_toml
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.instances import read_instance
from ray_deploy.model.goal import DEFAULT_OBJECTIVES
from ray_deploy.model.instance import Instance
from ray_deploy.model.record import Document

_DEFAULT_CPUS = 2  # a variant's islands must not depend on the machine


class Study(NamedTuple):
    instances: dict[str, Instance]
    variants: dict[str, Config]
    seeds: range


class _StudyFile(Document):
    version: Literal[1] = 1
    seeds: int = Field(default=30, strict=True, ge=1, le=10_000)
    instances: tuple[str, ...] = Field(min_length=1)
    shared: dict[str, Any] = Field(default_factory=dict)
    variants: dict[str, dict[str, Any]] = Field(min_length=1)


def read_study(path: Path, note: Note) -> Study:
    """Paths in the file are relative to its folder."""
    content = read_toml(path, note)
    check_version(content, 1, path)
    try:
        stated = _StudyFile(**content)
    except InputError as error:
        raise error.within(path) from error
    instances = {}
    for file in (path.parent / name for name in stated.instances):
        if file.stem in instances:
            raise bad_file(path, f"instances: two are called {quoted(file.stem)}")
        instances[file.stem] = read_instance(file, note)
    variants = {}
    for name, changes in stated.variants.items():
        changes = stated.shared | changes
        try:
            base = changes.pop("config", None)
            config = read_config(path.parent / str(base), note) if base else Config()
            variants[name] = config.overridden(**changes).filling(_DEFAULT_CPUS)
            if variants[name].objectives != DEFAULT_OBJECTIVES or variants[name].baseline:
                raise InputError("a study compares fronts of dtr and co, without a baseline")
        except InputError as error:
            raise error.within(f"{path}, variant {quoted(name)}") from error
    return Study(instances, variants, range(1, stated.seeds + 1))
