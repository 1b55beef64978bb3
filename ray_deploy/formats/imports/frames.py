"""What a frame adds to its data, in bits: without stuff bits for loads, with them for times."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ray_deploy.model.timing.workload import frame_bits, padded_length

_CLASSIC, _CLASSIC_EXTENSION = 47, 20
_FD_ARBITRATION, _FD_EXTENSION, _FD_DATA_PHASE = 30, 19, 30


class Framing(NamedTuple):
    """As a bus has it, in bytes at its data rate."""

    frame_payload: float
    frame_overhead: float


LIN = Framing(frame_payload=8, frame_overhead=(34 + 10 + 16) / 8)
"""The header, the checksum, and the start and stop bits of a full frame's data."""

ETHERNET = Framing(frame_payload=1472, frame_overhead=66)
"""UDP over IPv4, with the preamble and the gap between frames."""

LEAST_ETHERNET_FRAME = 84

FLEXRAY = Framing(frame_payload=254, frame_overhead=(10 * (5 + 3) + 16) / 8)
"""The header and the trailer, at ten bits a byte, and the sequences that start and end a frame."""


def classic_can(is_extended: bool = False) -> Framing:
    return Framing(8, (_CLASSIC + (_CLASSIC_EXTENSION if is_extended else 0)) / 8)


def can_fd(speed_up: float, is_extended: bool = False) -> Framing:
    """`speed_up` is the data phase's baud rate over that of arbitration."""
    slow_bits = _FD_ARBITRATION + (_FD_EXTENSION if is_extended else 0)
    return Framing(64, (slow_bits * speed_up + _FD_DATA_PHASE) / 8)


class CanFrame(NamedTuple):
    """One that a bus may carry."""

    length: int
    is_extended: bool
    is_fd: bool
    is_fast: bool = True  # whether an FD frame switches to the faster rate

    def most_bits(self, speed_up: float) -> float:
        """Its time with the most stuff bits and the gap after it, in bits of the faster rate."""
        if not self.is_fd:
            return speed_up * ((80 if self.is_extended else 55) + 10 * self.length)
        length = int(padded_length(np.array(self.length)))
        data_phase = 10 * length + (39 if length > 16 else 34)
        return speed_up * (57 if self.is_extended else 34) + data_phase * (
            1 if self.is_fast else speed_up
        )


def covering(framing: Framing, frames: Iterable[CanFrame], speed_up: float) -> Framing:
    """With so much overhead that the analysis underestimates none of the frames."""
    bits = 8 * framing.frame_overhead
    for frame in set(frames):
        length = padded_length(np.array(frame.length))
        while (missing := frame.most_bits(speed_up) - frame_bits(length, bits / 8)) > 0:
            bits += max(math.floor(missing / 2), 1)
    return framing._replace(frame_overhead=bits / 8)
