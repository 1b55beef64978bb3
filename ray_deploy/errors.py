"""The errors that a user can meet. Each knows the exit status that it stands for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Self

Place = tuple[str | int, ...]
"""A path into a document, such as `("links", 3, "to")`."""

MAX_FAULTS = 200


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with some input. `source` is the file, and the cell or line."""

    cause: str
    place: Place = ()
    source: str = ""

    def __str__(self) -> str:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return printable(": ".join(filter(None, (self.source, path.removeprefix("."), self.cause))))


class RayDeployError(Exception):
    """The base of every error that this package raises on purpose."""

    exit_status = 1


class InputError(RayDeployError):
    """A bad instance, config, flag or stored file. `faults` lists what is wrong with it."""

    exit_status = 2

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = [Fault(fault) if isinstance(fault, str) else fault for fault in faults]

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MAX_FAULTS]]
        if len(self.faults) > MAX_FAULTS:
            lines.append(f"(only the first {MAX_FAULTS} faults are listed)")
        return "\n".join(lines)

    def within(self, source: object) -> Self:
        """The same faults, with `source` as the file of those that name none."""
        return type(self)(*(replace(f, source=f.source or str(source)) for f in self.faults))


class SettingsError(InputError):
    """Bad keywords or flags. The last key of each fault's place is the setting's name."""


class LimitError(InputError):
    """Input that is larger than is accepted. Nothing more of it is read."""


class InfeasibleError(RayDeployError):
    """No feasible deployment exists, none was found, or none meets the given limits."""

    exit_status = 3


class RunError(RayDeployError):
    """A run cannot go on: the cluster, the disk or an island failed."""


class MeasureError(RunError):
    """An own measure has raised, or has returned no number. `deployment` is what it was given."""

    def __init__(self, message: str, deployment: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.deployment = deployment or {}


def printable(text: str) -> str:
    """One line, in which control characters are escaped so that a terminal does not obey them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: Any) -> str:
    """A value as a message shows it: short, and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a typo of."""
    folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word[:200].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word."""
    match = nearest(word, known)
    return f"; did you mean {quoted(match)}?" if match else ""
