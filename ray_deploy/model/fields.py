"""The kinds of value that the records of an instance hold."""

import re
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from ray_deploy.model.limits import MAX_NUMBER, MAX_SECONDS


class Refers(NamedTuple):
    """Marks a name that a section must declare."""

    section: str


def _divisible_by(value: float) -> float:
    if value < 1 / MAX_NUMBER:
        raise ValueError(f"expected a number of at least {1 / MAX_NUMBER:g}, got {value!r}")
    return value


LEVELS = "QM", "A", "B", "C", "D"
_LEVEL = re.compile(r"\s*(?:ASIL[\s_:-]*)?(QM|[A-D])\s*(?:\(\s*(?:ASIL[\s_-]*)?[A-D]\s*\)\s*)?")


def _level(given: Any) -> Any:
    """As people write it: `ASIL-B`, `qm`, or `B(D)` for a B that comes of decomposing a D."""
    found = _LEVEL.fullmatch(given[:40].upper()) if isinstance(given, str) else None
    return found[1] if found else given


Level = Annotated[Literal["QM", "A", "B", "C", "D"], BeforeValidator(_level)]
Name = Annotated[str, Field(strict=True, min_length=1)]
Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_NUMBER)]
Rate = Annotated[float, Field(strict=True, gt=0, le=MAX_NUMBER), AfterValidator(_divisible_by)]
Reliability = Annotated[float, Field(strict=True, gt=0, le=1), AfterValidator(_divisible_by)]


Time = Annotated[float, Field(strict=True, ge=0, le=MAX_SECONDS)]
Period = Annotated[float, Field(strict=True, ge=1e-9, le=MAX_SECONDS)]
Whole = Annotated[int, Field(strict=True, ge=-(2**40), le=2**40)]
CanId = Annotated[int, Field(strict=True, ge=0, lt=2**32)]
Flag = Annotated[bool, Field(strict=True)]
EcuName = Annotated[Name, Refers("ecus")]
BusName = Annotated[Name, Refers("buses")]
ComponentName = Annotated[Name, Refers("components")]
