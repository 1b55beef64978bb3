"""Synthetic instances of the paper's shape (section IV-A), built around a feasible deployment."""

from typing import Any

import numpy as np

from ray_deploy.errors import InputError
from ray_deploy.model.arrays import Ints
from ray_deploy.model.instance import Instance
from ray_deploy.model.limits import MAX_ROWS

# Rate, delay and reliability. The faster a bus, the more it loses, so the objectives conflict.
_BUSES = (
    (15_625, 0.004, 0.9995),
    (1_250_000, 0.0005, 0.985),
    (62_500, 0.002, 0.998),
    (250_000, 0.001, 0.993),
    (125_000, 0.0015, 0.996),
)
_LINKS_PER_COMPONENT = 4
_GROUPED_SHARE = 0.4
_APART_SHARE = 0.02
_MAX_APART_PER_COMPONENT = 15


def generate(
    ecus: int,
    components: int,
    *,
    fill: float = 0.7,
    colocation: bool = False,
    allowed: float = 0.2,
    seed: int = 0,
) -> Instance:
    """An instance whose memory is `fill` full, where a component may use `allowed` of the ECUs."""
    for name, count in (("ecus", ecus), ("components", components)):
        if not 1 <= count <= MAX_ROWS[name]:
            raise InputError(f"--{name}: expected 1 to the limit of {MAX_ROWS[name]}, got {count}")
    for name, share in (("fill", fill), ("allowed", allowed)):
        if not 0.001 <= share <= 1:
            raise InputError(f"--{name}: expected a share from 0.001 to 1, got {share}")
    random = np.random.default_rng(seed)
    groups = _groups(random, components) if colocation else []
    units = groups + [[c] for c in sorted(set(range(components)).difference(*groups))]
    planted = np.zeros(components, np.int64)
    options: dict[int, tuple[str, ...]] = {}
    others = min(ecus, max(3, round(allowed * ecus))) - 1
    for unit, home in zip(units, random.permutation(max(len(units), ecus)) % ecus, strict=False):
        planted[unit] = home
        chosen = [home, *(home + 1 + random.choice(ecus - 1, others, replace=False)) % ecus]
        options |= dict.fromkeys(unit, tuple(f"u{ecu}" for ecu in sorted(chosen)))
    sizes = 4 * random.integers(4, 65, components)
    spare = random.multinomial(round(sizes.sum() * (1 / fill - 1)), np.full(ecus, 1 / ecus))
    memory = np.bincount(planted, sizes, ecus) + spare
    return Instance(
        name=f"synthetic-u{ecus}-c{components}-seed{seed}",
        ecus=[{"name": f"u{ecu}", "memory": int(memory[ecu])} for ecu in range(ecus)],
        buses=_buses(ecus),
        components=[
            {"name": f"c{c}", "size": int(sizes[c]), "allowed_ecus": options[c]}
            for c in range(components)
        ],
        links=_links(random, components),
        together=[[f"c{c}" for c in group] for group in groups],
        apart=[[f"c{c}" for c in pair] for pair in _apart(random, planted)] if colocation else [],
    )


def _buses(ecus: int) -> list[dict[str, Any]]:
    """The first ECU is the gateway, and the others take turns on the buses."""
    count = min(len(_BUSES), max(2, (ecus - 1) // 2))
    return [
        {
            "name": f"bus{bus}",
            "data_rate": rate,
            "delay": delay,
            "reliability": reliability,
            "ecus": [f"u{ecu}" for ecu in (0, *range(1 + bus, ecus, count))],
        }
        for bus, (rate, delay, reliability) in enumerate(_BUSES[:count])
    ]


def _links(random: np.random.Generator, components: int) -> list[dict[str, Any]]:
    each = min(_LINKS_PER_COMPONENT, components - 1)
    return [
        {
            "from": f"c{sender}",
            "to": f"c{(sender + 1 + offset) % components}",
            "frequency": int(random.choice([5, 10, 20, 50, 100])),
            "data_size": int(random.choice([1, 2, 8, 16, 64])),
        }
        for sender in range(components)
        for offset in random.choice(components - 1, each, replace=False)
    ]


def _groups(random: np.random.Generator, components: int) -> list[list[int]]:
    waiting = random.permutation(components)[: round(_GROUPED_SHARE * components)].tolist()
    groups = []
    while len(waiting) >= 2:
        size = int(random.integers(2, 5))
        groups.append(sorted(waiting[:size]))
        del waiting[:size]
    return groups


def _apart(random: np.random.Generator, planted: Ints) -> list[tuple[int, int]]:
    count = len(planted)
    wanted = min(round(_APART_SHARE * count * (count - 1) / 2), _MAX_APART_PER_COMPONENT * count)
    drawn = np.sort(random.integers(count, size=(max(wanted, 1), 2))).tolist()
    return sorted({(a, b) for a, b in drawn if planted[a] != planted[b]})
