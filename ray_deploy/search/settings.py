"""The settings of one island."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ray_deploy.model.record import Record
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES

Representation = Annotated[str, AfterValidator(REPRESENTATIONS.checked)]
Strategy = Annotated[str, AfterValidator(STRATEGIES.checked)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Switch = Annotated[bool, Field(strict=True)]


class IslandSettings(Record):
    """A kind of island. The defaults switch on everything that helps."""

    representation: Representation = "ecu"
    constraints: Strategy = "repair"
    penalty_form: Literal["printed", "swapped"] = "printed"
    population: int = Field(default=50, strict=True, ge=2, le=10_000)
    offspring: float = Field(default=0.9, strict=True, gt=0, le=10)
    crossover: Share = 1.0
    mutation: Share = 0.2
    crowding: Switch = True
    local_search: Switch = True
    effort: float = Field(default=1.0, strict=True, gt=0, le=1_000)
    cp_sat: Switch = True
    restarts: Switch = True

    @property
    def label(self) -> str:
        return f"{self.representation}/{self.constraints}"
