"""What a frame adds to its data, in bits and without stuff bits."""

from typing import NamedTuple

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


def classic_can(is_extended: bool = False) -> Framing:
    return Framing(8, (_CLASSIC + (_CLASSIC_EXTENSION if is_extended else 0)) / 8)


def can_fd(speed_up: float, is_extended: bool = False) -> Framing:
    """`speed_up` is the data phase's baud rate over that of arbitration."""
    slow_bits = _FD_ARBITRATION + (_FD_EXTENSION if is_extended else 0)
    return Framing(64, (slow_bits * speed_up + _FD_DATA_PHASE) / 8)
