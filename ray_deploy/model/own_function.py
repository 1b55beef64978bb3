"""A user's function from a deployment to a number, and the answers that it has given."""

import hashlib
import json
import math
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ray_deploy.errors import MeasureError, quoted
from ray_deploy.model.arrays import Indices
from ray_deploy.model.limits import MAX_NUMBER
from ray_deploy.model.vehicle import Vehicle

Function = Callable[[dict[str, str]], float]

_MOST_ANSWERS = 400_000  # that are kept in each of two generations
_MOST_SHOWN = 4_000  # characters of a deployment
_ONE_AT_A_TIME = threading.RLock()


class OwnFunction:
    """Without a function, as in a run that was loaded, only what has been recorded is known."""

    def __init__(self, name: str, function: Function | None = None) -> None:
        self.name, self.function = name, function
        self._recent: dict[bytes, float] = {}
        self._older: dict[bytes, float] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """The answers do not travel with the function."""
        recorded = None if self.function else {"_recent": self._recent}
        return type(self), (self.name, self.function), recorded

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        """NaN if it is not known."""
        key = _key(hosts)
        with _ONE_AT_A_TIME:
            if (answer := self._recent.get(key, self._older.get(key))) is None:
                if self.function is None:
                    return math.nan
                answer = self._asked(self.function, vehicle, hosts)
            self._keep(key, answer)
        return answer

    def record(self, hosts: Indices, answer: float) -> None:
        """What the function has answered elsewhere."""
        with _ONE_AT_A_TIME:
            self._keep(_key(hosts), answer)

    def _keep(self, key: bytes, answer: float) -> None:
        if len(self._recent) >= _MOST_ANSWERS:
            self._recent, self._older = {}, self._recent
        self._recent[key] = answer

    def _asked(self, function: Function, vehicle: Vehicle, hosts: Indices) -> float:
        try:
            answer: object = function(vehicle.named(hosts))
        except (Exception, SystemExit) as error:
            theirs = error.__traceback__ and error.__traceback__.tb_next
            lines = "".join(traceback.format_exception(type(error), error, theirs))
            raise self._failure(f"raised an error:\n{lines.rstrip()}", vehicle, hosts) from error
        if isinstance(answer, np.ndarray | np.bool_) and answer.ndim == 0:
            answer = answer.item()
        with suppress(OverflowError, ValueError):
            if isinstance(answer, Real | Decimal) and abs(float(answer)) <= MAX_NUMBER:
                return float(answer)
        cause = f"returned {quoted(answer)}; expected a number within ±{MAX_NUMBER:g}."
        raise self._failure(cause, vehicle, hosts)

    def _failure(self, cause: str, vehicle: Vehicle, hosts: Indices) -> MeasureError:
        text = json.dumps(deployment := vehicle.named(hosts), ensure_ascii=False)
        shown = text if len(text) <= _MOST_SHOWN else f"{text[:_MOST_SHOWN]} ..."
        message = f"the measure {quoted(self.name)} {cause}\nThe deployment was {shown}"
        return MeasureError(message, deployment)


def _key(hosts: Indices) -> bytes:
    return hashlib.blake2b(hosts.astype(np.uint16).tobytes(), digest_size=16).digest()
