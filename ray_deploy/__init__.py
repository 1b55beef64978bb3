"""Place a vehicle's software components on its ECUs.

What this module exports is the public API. Each name is imported when it is first used, so that
the command starts quickly and Ray's workers load no more than they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ray_deploy.errors import InfeasibleError, InputError, RayDeployError, RunError
from ray_deploy.version import VERSION

__version__ = VERSION
__all__ = [
    "Bus",
    "Chain",
    "Component",
    "Config",
    "Connection",
    "Ecu",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Link",
    "Progress",
    "RayDeployError",
    "Result",
    "RunError",
    "Solution",
    "evaluate",
    "load",
    "read",
    "solve",
]

if TYPE_CHECKING:
    from ray_deploy.api.functions import evaluate, load, read, solve
    from ray_deploy.api.result import Evaluation, Result
    from ray_deploy.archipelago.config import Config
    from ray_deploy.archipelago.progress import Progress
    from ray_deploy.formats.fronts import Solution
    from ray_deploy.model.instance import Bus, Chain, Component, Connection, Ecu, Instance, Link
else:
    _HOMES = {
        **dict.fromkeys(("evaluate", "load", "read", "solve"), "api.functions"),
        **dict.fromkeys(
            ("Bus", "Chain", "Component", "Connection", "Ecu", "Instance", "Link"), "model.instance"
        ),
        "Config": "archipelago.config",
        "Evaluation": "api.result",
        "Progress": "archipelago.progress",
        "Result": "api.result",
        "Solution": "formats.fronts",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
