"""The forms in which the API takes an instance, a deployment and a run."""

import logging
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.deployments import Entry, checked, read_baseline, read_entries
from ray_deploy.formats.fronts import Solution
from ray_deploy.formats.instances import read_instance
from ray_deploy.model.instance import Instance
from ray_deploy.model.vehicle import Vehicle

File = str | PathLike[str]
Deployment = Mapping[str, str] | Solution | File

note = logging.getLogger("ray_deploy").info


def instance_of(instance: Instance | File) -> Instance:
    if isinstance(instance, str | PathLike):
        return read_instance(Path(instance), note)
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance or its path, got {quoted(instance)}")
    return instance


def paths_of(files: File | Sequence[File]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]


def entries_of(deployment: Deployment, role: str) -> tuple[list[Entry], str]:
    """Unchecked, and with what an error calls them."""
    if isinstance(deployment, str | PathLike):
        return read_entries(Path(deployment), note), str(deployment)
    named = deployment.deployment if isinstance(deployment, Solution) else deployment
    if not isinstance(named, Mapping):
        raise InputError(f"{role}: expected components and their ECUs, got {quoted(named)}")
    return [(component, ecu, role) for component, ecu in named.items()], role


def with_baseline(vehicle: Vehicle, baseline: Deployment | None) -> Vehicle:
    if baseline is None:
        return vehicle
    if isinstance(baseline, str | PathLike):
        return read_baseline(Path(baseline), vehicle, note)
    entries, source = entries_of(baseline, "baseline")
    return vehicle.with_baseline(checked(entries, vehicle, source, is_whole=False))
