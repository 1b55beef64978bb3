"""Sending a problem whose own measures are in files that the nodes do not have."""

import site
import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any

import ray
import ray.cloudpickle

from ray_deploy.errors import InputError, quoted
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.problem import Problem

cloudpickle: Any = ray.cloudpickle


def put_with_code(problem: Problem) -> Any:
    """All code that is not installed goes with it, as far as the functions need it."""
    source = problem.own or problem.choice
    if not source or not own_functions(source.vehicle):
        return ray.put(problem)
    with ExitStack() as exits:
        registered = cloudpickle.list_registry_pickle_by_value()
        for module in (x for x in _uninstalled_modules() if x.__name__ not in registered):
            cloudpickle.register_pickle_by_value(module)
            exits.callback(cloudpickle.unregister_pickle_by_value, module)
        for name, function in own_functions(source.vehicle).items():
            try:
                cloudpickle.dumps(function)
            except Exception as error:
                advice = "let it open files and connections itself, or use --backend local"
                cause = f"cannot be sent to the islands ({error}); {advice}"
                raise InputError(f"the measure {quoted(name)} {cause}") from error
        return ray.put(problem)


def _uninstalled_modules() -> list[ModuleType]:
    places = sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()
    installed = [*map(Path, places), Path(__file__).parents[2]]
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and module.__name__ == name
        if isinstance(file := vars(module).get("__file__"), str) and file.endswith(".py")
        if not any(map(Path(file).is_relative_to, installed))
        if not {"site-packages", "dist-packages"} & {*Path(file).parts}
    ]
