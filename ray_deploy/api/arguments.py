"""The forms in which the API takes an instance, a deployment and a run."""

import logging
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.deployments import Given, as_baseline, read_given
from ray_deploy.formats.fronts import Solution
from ray_deploy.formats.instances import read_instance
from ray_deploy.formats.measure_files import read_measures
from ray_deploy.model.hardware import Omitted
from ray_deploy.model.instance import Instance
from ray_deploy.model.own_measures import Functions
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


def functions_of(measures: Functions | File | None) -> Functions:
    if isinstance(measures, str | PathLike):
        return read_measures(Path(measures))
    if not isinstance(measures, Mapping | None):
        raise InputError(f"measures: expected names and their functions, got {quoted(measures)}")
    return measures or {}


def paths_of(files: File | Sequence[File]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]


def given_as(role: str, deployment: Deployment, omitted: Omitted | None = None) -> Given:
    """`omitted` takes the place of what a Solution or a file says."""
    if isinstance(deployment, str | PathLike):
        given = read_given(Path(deployment), note)
    elif isinstance(deployment, Solution):
        given = given_as(role, deployment.deployment, deployment.omitted)
    elif isinstance(deployment, Mapping):
        given = Given([(component, ecu, role) for component, ecu in deployment.items()], {}, role)
    else:
        raise InputError(f"{role}: expected components and their ECUs, got {quoted(deployment)}")
    return given if omitted is None else given._replace(omitted=omitted)


def with_baseline(vehicle: Vehicle, baseline: Deployment | None) -> Vehicle:
    return (
        vehicle if baseline is None else as_baseline(given_as("baseline", baseline), vehicle, note)
    )
