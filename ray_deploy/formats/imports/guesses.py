"""What an import is told to assume, and its record of what it has assumed or left out."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from ray_deploy.errors import InputError, quoted, suggestion
from ray_deploy.model.instance import Instance
from ray_deploy.model.phrases import abridged, listed

_CHOICES = {"level": ("tasks", "runnables"), "ticks": ("average", "upper")}
_SWITCHES = "timing", "drop_priorities"
_LISTS = "movable", "gateways"
_MAY_BE_ZERO = "size", "memory", "delay", "data_size"
_NAMED = 5  # in a sentence


@dataclass(frozen=True)
class Defaults:
    """Each field is a flag of `convert`. Where one is None, the kind of source has its own."""

    default_period: float | None = None
    size: float | None = None
    memory: float | None = None
    data_size: float | None = None
    data_rate: float | None = None
    delay: float | None = None
    reliability: float | None = None
    level: str | None = None
    ticks: str | None = None
    timing: bool = False
    drop_priorities: bool = False
    movable: Collection[str] | None = None
    gateways: Collection[str] | None = None

    def __post_init__(self) -> None:
        if self.drop_priorities and not self.timing:
            raise InputError("--drop-priorities needs --timing")
        for name, value in self.given().items():
            if name in _SWITCHES:
                is_valid, expected = value is True, "True or False"
            elif name in _LISTS:
                is_list = isinstance(value, Collection) and not isinstance(value, str)
                is_valid, expected = is_list and all(isinstance(x, str) for x in value), "names"
            elif name in _CHOICES:
                is_valid, expected = value in _CHOICES[name], " or ".join(_CHOICES[name])
            else:
                is_valid, expected = _judged(name, value)
            if not is_valid:
                raise InputError(f"{flag(name)}: expected {expected}, got {quoted(value)}")

    def given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: x for name, x in values.items() if x is not None and x is not False}

    @property
    def takes_upper_ticks(self) -> bool:
        return self.ticks == "upper" or (self.timing and not self.ticks)


def _judged(name: str, value: Any) -> tuple[bool, str]:
    is_number = isinstance(value, int | float) and math.isfinite(value)
    if name == "reliability":
        return is_number and 0 < value <= 1, "a number above 0 and at most 1"
    if name in _MAY_BE_ZERO:
        return is_number and value >= 0, "a number of at least 0"
    return is_number and value > 0, "a number above 0"


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class Imported(NamedTuple):
    """What `convert` gives: the instance, and today's deployment as far as the source has one."""

    instance: Instance
    deployment: dict[str, str]

    def __repr__(self) -> str:
        return f"<Imported: {self.instance!r}, placed today: {len(self.deployment):,}>"


class Guesses:
    def __init__(self, defaults: Defaults) -> None:
        self.defaults = defaults
        self.sentences: list[str] = []
        self.remarks: list[str] = []  # which are said, but not kept
        self.warnings: list[str] = []  # those of the sentences that nobody should miss

    def value(self, name: str, otherwise: float) -> float:
        given: float | None = getattr(self.defaults, name)
        return otherwise if given is None else given

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def warn(self, sentence: str) -> None:
        self.sentences.insert(0, sentence)
        self.warnings.append(sentence)

    def nodes(self, name: str, known: Collection[str]) -> set[str] | None:
        """Those that a flag lists, if it is given."""
        given: Collection[str] | None = getattr(self.defaults, name)
        for node in given or ():
            if node not in known:
                raise InputError(
                    f"{flag(name)}: unknown node {quoted(node)}{suggestion(node, known)}"
                )
        return None if given is None else set(given)

    def forwarding(
        self, ecus: Collection[str], buses: Iterable[Mapping[str, Any]]
    ) -> dict[str, dict[str, bool]]:
        """For each ECU, the key that says whether it forwards, if it needs one."""
        counts = Counter(ecu for bus in buses for ecu in bus["ecus"])
        joining, gateways = [x for x in ecus if counts[x] > 1], self.nodes("gateways", ecus)
        if gateways is None:
            self.about(joining, "Assumed that all ECUs on several buses forward (--gateways)")
            gateways = set(joining)
        alone = sorted(gateways.difference(joining))
        self.about(alone, "These gateways forward nothing, since they are on one bus")
        return {x: {"forwards": False} if counts[x] > 1 and x not in gateways else {} for x in ecus}

    def about(self, names: Collection[str], what: str) -> None:
        """Say something of some things, with their number and the first names, if there are any."""
        if names:
            self.say(f"{what} ({len(names):,}): {abridged(list(names), _NAMED)}.")

    def offer_timing(self, counts: Mapping[str, int]) -> None:
        """Say what the source has that only the flag brings in."""
        if found := [f"{things} ({count:,})" for things, count in counts.items() if count]:
            self.remarks.append(f"The source has timing, which --timing imports: {listed(found)}.")

    def rate(self) -> float:
        """Of what has no period."""
        return 1000 / self.value("default_period", 100.0)

    def about_periods(self, names: Collection[str], things: str) -> None:
        period = f"{1000 / self.rate():g} ms (--default-period)"
        self.about(names, f"Assumed a period of {period} for the {things} that state none")

    def medium(self, delay: float, reliability: float, what: str = "each bus") -> dict[str, float]:
        """No source states these."""
        delay, reliability = self.value("delay", delay), self.value("reliability", reliability)
        self.say(
            f"Assumed a delay of {delay:g} s (--delay) and a reliability of {reliability:.12g} "
            f"(--reliability) for {what}."
        )
        return {"delay": delay, "reliability": reliability}

    def instance(self, paths: Sequence[Path], **content: Any) -> Instance:
        try:
            return Instance(assumptions=self.sentences, **content)
        except InputError as error:
            raise error.within(", ".join(map(str, paths))) from error
