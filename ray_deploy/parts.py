"""The names of the parts: the rules, and what a config chooses from.

A name is also that of the part's module in the registry's package. To add a part,
write its module and add its name here. The order of a config's choices changes no result.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from ray_deploy.errors import quoted


class Registry(NamedTuple):
    package: str
    names: tuple[str, ...]

    def module(self, name: str) -> ModuleType:
        """Imported only now, so that reading a config does not load Numba."""
        return import_module(f"{self.package}.{name}")

    def checked(self, name: str) -> str:
        """The name, or a ValueError that lists the known ones."""
        if name not in self.names:
            *first, last = map(repr, self.names)
            raise ValueError(f"expected {', '.join(first)} or {last}, got {quoted(name)}")
        return name

    def __str__(self) -> str:
        return "|".join(self.names)


REPRESENTATIONS = Registry("ray_deploy.search.genetic.representations", ("component", "ecu"))
STRATEGIES = Registry("ray_deploy.search.genetic.strategies", ("dominance", "repair", "penalty"))
TOPOLOGIES = Registry("ray_deploy.archipelago.topologies", ("archive", "ring", "full", "none"))
RULES = Registry(
    "ray_deploy.model.rules",
    (
        "together",
        "apart",
        "route",
        "location",
        "omission",
        "asil",
        "capacity",
        "bus_load",
        "latency",
        "mixing",
        "survival",
        "task_deadline",
        "message_deadline",
        "reaction",
    ),
)
"""The cheap ones come first. They are judged in this order, and left out of a conflict last."""
