"""The execution times, periods and event chains of an AUTOSAR system."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ray_deploy.formats.imports.autosar.composition import Composition
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.formats.imports.chains import EventChain
from ray_deploy.formats.imports.guesses import Guesses

_SECONDS = {code: 10.0 ** (code - 6) for code in range(8)} | {8: 60.0, 9: 3600.0, 10: 86400.0}
"""By CSE code. The others stand for angles and events."""

_LONGEST = "WORST-CASE-EXECUTION-TIME", "MAXIMUM-EXECUTION-TIME", "ESTIMATED-EXECUTION-TIME"
_EXTENSIONS = "SYSTEM-TIMING", "VFB-TIMING", "SWC-TIMING", "ECU-TIMING"
_EVENTS = "INTERNAL-BEHAVIORS/*/EVENTS/*"
_MOST_EVENTS = 10_000  # of a chain


def _seconds(element: Element | None) -> float | None:
    """None if there is no such element, or it is no time."""
    if element is None:
        return None
    code, factor = (element.number(path) for path in ("CSE-CODE", "CSE-CODE-FACTOR"))
    is_time = code is not None and factor is not None and code in _SECONDS
    return _SECONDS[int(code or 0)] * (factor or 0) if is_time else None


def tasks(
    composition: Composition,
    implementations: Mapping[str, list[Element]],
    guesses: Guesses,
) -> dict[str, dict[str, Any]]:
    """The period and wcet of each component that states both. Its runnables may come at once."""
    found, untimed, mixed, partial = defaultdict[str, dict[str, Any]](dict), [], [], []
    for path, atom in composition.atoms.items():
        name, times = "/".join(path), _execution_times(implementations["/".join(path)])
        events = [x for x in atom.type.children(_EVENTS) if x.child("START-ON-EVENT-REF")]
        runs = [
            (period, times.get(event.required("START-ON-EVENT-REF")))
            for event in events
            if event.kind == "TIMING-EVENT" and (period := event.number("PERIOD"))
        ]
        if not runs or any(time is None for _, time in runs):
            untimed.append(name)
            continue
        periods = {period for period, _ in runs}
        found[name] = {"period": min(periods), "wcet": sum(time or 0.0 for _, time in runs)}
        mixed += [name] * (len(periods) > 1)
        partial += [name] * (len(runs) < len(events))
    guesses.about(untimed, "Made no task of the components that lack a period or an execution time")
    guesses.about(mixed, "Assumed that all runnables run in the shortest period, in")
    guesses.about(partial, "Left out the runs that no timing event starts, in")
    if found:
        guesses.say(
            "Assumed a task for each component, with its longest stated times on every ECU."
        )
    return found


def _execution_times(implementations: list[Element]) -> dict[Element | None, float]:
    """By runnable, the longest that is stated."""
    times: dict[Element | None, float] = {}
    for implementation in implementations:
        for stated in implementation.children("RESOURCE-CONSUMPTION/EXECUTION-TIMES/*"):
            runnable = stated.target("EXECUTABLE-ENTITY-REF")
            for time in (_seconds(stated.child(kind)) for kind in _LONGEST):
                if time is not None:
                    times[runnable] = max(time, times.get(runnable, time))
    return times


def constraints(model: Model) -> list[Element]:
    sections = "TIMING-REQUIREMENTS/*", "TIMING-GUARANTEES/*"
    return [x for each in model.all(*_EXTENSIONS) for path in sections for x in each.children(path)]


def chains(model: Model, composition: Composition, guesses: Guesses) -> Iterator[EventChain]:
    unread = []
    for constraint in constraints(model):
        is_reaction = constraint.text("LATENCY-CONSTRAINT-TYPE") == "REACTION"
        if is_reaction and (most := _seconds(constraint.child("MAXIMUM"))):
            chain = constraint.required("SCOPE-REF")
            course = [_component(composition, event) for event in _events(chain)]
            yield EventChain(chain.name, course, most)
        else:
            unread.append(constraint.name)
    guesses.about(unread, "Left out the timing requirements that are no limit on a reaction time")


def _events(chain: Element) -> list[Element]:
    """Those of its segments, in turn. A chain that is not divided has itself as its segment."""
    events, waiting = list[Element](), [chain]
    while waiting:
        if len(events) + len(waiting) > _MOST_EVENTS:
            raise chain.fault("the event chain contains itself, or is too long")
        part = waiting.pop()
        if part.kind != "TIMING-DESCRIPTION-EVENT-CHAIN":
            events.append(part)
            continue
        first, last = part.required("STIMULUS-REF"), part.required("RESPONSE-REF")
        segments = [each for each in part.targets("SEGMENT-REFS/*") if each != part]
        waiting += [last, *reversed(_in_turn(first, segments)), first]
    return events


def _in_turn(event: Element | None, segments: list[Element]) -> list[Element]:
    """Segments are stated in any order, so each is sought by the response of the one before."""
    ordered = list[Element]()
    while segments:
        following = (each for each in segments if each.target("STIMULUS-REF") == event)
        ordered.append(next(following, segments[0]))
        segments.remove(ordered[-1])
        event = ordered[-1].target("RESPONSE-REF")
    return ordered


def _component(composition: Composition, event: Element) -> str | None:
    """By its instance reference, or else by the type that has its port or its runnable."""
    if reference := event.child("COMPONENT-IREF"):
        paths = composition.atoms_in(reference)
    else:
        part = event.target("PORT-REF") or event.target("RUNNABLE-REF")
        around = (part.owner, part.owner and part.owner.owner) if part else ()
        paths = [path for path, atom in composition.atoms.items() if atom.type in around]
    return "/".join(paths[0]) if len(paths) == 1 else None
