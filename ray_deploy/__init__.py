"""Place a vehicle's software components on its ECUs.

What this module exports is the public API. Each name is imported when it is first used, so that
the command starts quickly and Ray's workers load no more than they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ray_deploy.errors import InfeasibleError, InputError, MeasureError, RayDeployError, RunError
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
    "Function",
    "Imported",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Link",
    "MeasureError",
    "Mixing",
    "Progress",
    "Proof",
    "RayDeployError",
    "Result",
    "RunError",
    "Solution",
    "Traffic",
    "Verdict",
    "check",
    "convert",
    "evaluate",
    "export",
    "load",
    "merge",
    "prove",
    "read",
    "report",
    "resume",
    "solve",
    "write",
]

if TYPE_CHECKING:
    from ray_deploy.api.checking import Evaluation, Verdict, check, evaluate
    from ray_deploy.api.files import convert, export, load, read, report, write
    from ray_deploy.api.proving import Proof, prove
    from ray_deploy.api.result import Result
    from ray_deploy.api.solving import merge, resume, solve
    from ray_deploy.archipelago.config import Config
    from ray_deploy.archipelago.progress import Progress
    from ray_deploy.formats.fronts import Solution
    from ray_deploy.formats.imports.guesses import Imported
    from ray_deploy.model.architecture import Bus, Component, Connection, Ecu, Link, Traffic
    from ray_deploy.model.instance import Instance
    from ray_deploy.model.rules.latency import Chain
    from ray_deploy.model.rules.mixing import Mixing
    from ray_deploy.model.rules.survival import Function
else:
    _HOMES = {
        **dict.fromkeys(("Evaluation", "Verdict", "check", "evaluate"), "api.checking"),
        **dict.fromkeys(("convert", "export", "load", "read", "report", "write"), "api.files"),
        **dict.fromkeys(("merge", "resume", "solve"), "api.solving"),
        **dict.fromkeys(
            ("Bus", "Component", "Connection", "Ecu", "Link", "Traffic"), "model.architecture"
        ),
        **dict.fromkeys(("Proof", "prove"), "api.proving"),
        "Chain": "model.rules.latency",
        "Function": "model.rules.survival",
        "Mixing": "model.rules.mixing",
        "Instance": "model.instance",
        "Config": "archipelago.config",
        "Imported": "formats.imports.guesses",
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
