"""Synthetic Amalthea models, with the figures that they must give."""

import random
from typing import NamedTuple

HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<am:Amalthea xmlns:am="http://app4mc.eclipse.org/amalthea/{version}" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">\n{body}\n</am:Amalthea>\n'
)
CLOCKS = {"Big": 2e9, "Little": 5e8}
CORES = {"big0": "Big", "big1": "Big", "little0": "Little"}
PERIODS = 5, 10, 100


class Task(NamedTuple):
    """It calls one runnable, which writes the task's own label."""

    name: str
    period: int  # in ms
    ticks: int  # on average; half as many on a Big core
    label_size: int
    reads: list[str]
    core: str


def tasks(seed, count=6):
    draw, names = random.Random(seed), [f"t{number}" for number in range(count)]
    return [
        Task(
            name=name,
            period=draw.choice(PERIODS),
            ticks=2 * draw.randint(1000, 100_000),
            label_size=draw.randint(1, 64),
            reads=draw.sample(names, 3),
            core=draw.choice(list(CORES)),
        )
        for name in names
    ]


def element(tag, *children, kind=None, **attributes):
    stated = {"xsi:type": f"am:{kind}"} if kind else {}
    words = "".join(f' {key}="{value}"' for key, value in (stated | attributes).items())
    return f"<{tag}{words}>{''.join(children)}</{tag}>\n"


def _runnable(task, graph):
    bounds = {"lowerBound": task.ticks // 2, "upperBound": 3 * task.ticks // 2}
    on_big = element("value", kind="DiscreteValueConstant", value=task.ticks // 2)
    ticks = [
        element("default", kind="DiscreteValueBoundaries", **bounds),
        element("extended", on_big, key="Big?type=ProcessingUnitDefinition"),
    ]
    accesses = [(task.name, "write"), *((name, "read") for name in task.reads)]
    items = [element("items", *ticks, kind="Ticks")] + [
        element("items", kind="LabelAccess", data=f"of+{name}?type=Label", access=access)
        for name, access in accesses
    ]
    return element("runnables", element(graph, *items), name=f"run_{task.name}")


def software(given, graph="activityGraph"):
    parts = []
    for task in given:
        call = element("items", kind="RunnableCall", runnable=f"run_{task.name}?type=Runnable")
        stimulus = f"p{task.period}?type=PeriodicStimulus"
        parts += [
            element("tasks", element(graph, call), name=task.name, stimuli=stimulus),
            _runnable(task, graph),
            element(
                "labels", element("size", value=task.label_size, unit="B"), name=f"of {task.name}"
            ),
        ]
    stimuli = [
        element(
            "stimuli",
            element("recurrence", value=p, unit="ms"),
            kind="PeriodicStimulus",
            name=f"p{p}",
        )
        for p in PERIODS
    ]
    return element("swModel", *parts) + element("stimuliModel", *stimuli)


def hardware():
    parts = []
    for name, clock in CLOCKS.items():
        links = {
            "definition": f"{name}?type=ProcessingUnitDefinition",
            "frequencyDomain": f"{name}Clock?type=FrequencyDomain",
        }
        cores = [core for core, definition in CORES.items() if definition == name]
        modules = [element("modules", kind="ProcessingUnit", name=core, **links) for core in cores]
        value = element("defaultValue", value=clock / 1e6, unit="MHz")
        parts += [
            element("definitions", kind="ProcessingUnitDefinition", name=name, puType="CPU"),
            element("structures", *modules, name=f"{name}Cluster"),
            element("domains", value, kind="FrequencyDomain", name=f"{name}Clock"),
        ]
    return element("hwModel", *parts)


def mapping(given, is_apart):
    """A mapping in a file of its own refers to the others by children."""
    allocations = []
    for task in given:
        ends = {"task": f"{task.name}?type=Task", "affinity": f"{task.core}?type=ProcessingUnit"}
        children = [element(key, href=f"amlt:/#{end}") for key, end in ends.items()]
        allocations.append(
            element("taskAllocation", *children) if is_apart else element("taskAllocation", **ends)
        )
    return element("mappingModel", *allocations)


def write_model(folder, given, version="1.0.0", is_split=False, more=""):
    graph = "callGraph" if version.startswith("0.") else "activityGraph"
    bodies = {
        "sw": software(given, graph) + more,
        "hw": hardware(),
        "map": mapping(given, is_split),
    }
    bodies = bodies if is_split else {"model": "".join(bodies.values())}
    folder.mkdir(exist_ok=True)
    for name, body in bodies.items():
        (folder / f"{name}.amxmi").write_text(HEAD.format(version=version, body=body))
    return [folder / f"{name}.amxmi" for name in bodies]
