"""A model's event chains as chains of components."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from ray_deploy.formats.imports.guesses import Guesses


class EventChain(NamedTuple):
    name: str
    components: Sequence[str | None]  # of its events in turn; None where an event has no one
    max_reaction: float


def chain_records(
    chains: Iterable[EventChain], links: list[dict[str, Any]], guesses: Guesses
) -> list[dict[str, Any]]:
    linked = {(link["from"], link["to"]) for link in links}
    records, short, broken, partial = dict[str, dict[str, Any]](), [], [], []
    for name, events, max_reaction in chains:
        course = [component for component, _ in groupby(filter(None, events))]
        if gap := next((ends for ends in pairwise(course) if ends not in linked), None):
            broken.append(f"{name} (from {gap[0]} to {gap[1]})")
        elif len(course) < 2:
            short.append(name)
        else:
            partial += [name] * (None in events)
            unique = f"{name} ({len(records) + 1})" if name in records else name
            records[unique] = {"name": unique, "components": course, "max_reaction": max_reaction}
    guesses.about(broken, "Left out the chains that have a step on which no data is sent")
    guesses.about(short, "Left out the chains that pass fewer than two components")
    guesses.about(partial, "Left out the events that belong to no one component, in the chains")
    return list(records.values())
