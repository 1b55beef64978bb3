"""Amalthea models that use more of the metamodel."""

from pathlib import Path

import pytest
from lxml import etree

from ray_deploy import InputError, convert, export
from tests.support.amalthea import element, tasks, write_model
from tests.support.instances import ROOT

FAULTS = ROOT / "tests/samples/faults"


def said(path, **options):
    return "\n".join(convert(path, **options).instance.assumptions)


@pytest.mark.parametrize(
    ("name", "loads"),
    [
        ("stimulus-prescaler", {"Filter": 0.1}),
        ("relative-periodic", {"Filter": 0.25}),
        ("kinds-of-stimulus", {"burst": 0.5, "synthetic": 0.3, "relative": 0.5}),
        ("kinds-of-stimulus", {"tenth": 0.01, "twice": 0.2}),
        ("tick-distributions", {"beta": 0.09}),
        ("server-call", {"client": 0.1}),
        ("namespace", {"t": 0.1}),
        ("same-name-in-two-namespaces", {"t": 0.1}),
    ],
)
def test_loads(name, loads):
    found = {x.name: x.resources["cpu"] for x in convert(FAULTS / f"{name}.amxmi")[0].components}
    assert {task: found[task] for task in loads} == pytest.approx(loads)


def test_a_runnable_has_its_qualified_name():
    instance, _ = convert(FAULTS / "namespace.amxmi", level="runnables")
    assert instance.components[0].name == "brake.step"


def test_no_bound_is_claimed_where_there_is_none():
    sentences = said(FAULTS / "tick-distributions.amxmi", ticks="upper")
    assert "upper bounds of the ticks that have one" in sentences
    assert "which is no bound, for ticks that have no upper bound, in (1): gauss." in sentences
    bursts = said(FAULTS / "kinds-of-stimulus.amxmi", timing=True)
    assert "no guarantee on the ECUs of (3): burst, synthetic and twice." in bursts


def test_rules_by_tag(tmp_path):
    source = FAULTS / "separation-by-tag.amxmi"
    assert convert(source).instance.apart == (("safe", "plain"),)
    text = source.read_text().replace('tags="qm', 'tags="asil')
    (path := tmp_path / "model.amxmi").write_text(text)
    assert "restrict no component (1): keep." in said(path)
    path.write_text(text.replace("Separation", "Pairing"))
    assert convert(path).instance.together == (("safe", "plain"),)


def test_a_task_is_where_its_scheduler_is(tmp_path):
    source = FAULTS / "mapped-by-scheduler.amxmi"
    assert (today := convert(source).deployment) == {"Sample": "CoreA", "Filter": "CoreB"}
    assert export(today, source, tmp_path / "same")[0].read_bytes() == source.read_bytes()
    both = 'responsibility="CoreB?type=ProcessingUnit CoreA'
    (path := tmp_path / "m.amxmi").write_text(
        source.read_text().replace('responsibility="CoreB', both)
    )
    assert convert(path).deployment == {"Sample": "CoreA"}
    assert "no scheduler of one unit (1): Filter." in said(path)


def test_a_runnables_allocation_follows_its_task(cli):
    Path("moved.csv").write_text("component,ecu\na,c1\nb,c1\n")
    ending = cli("export", "moved.csv", FAULTS / "export-runnable-allocation.amxmi", "--out", "out")
    assert "1 component mapped anew" in ending.out
    allocation = etree.parse("out/export-runnable-allocation.amxmi").find(".//runnableAllocation")
    assert allocation.get("scheduler") == "s1?type=TaskScheduler"


def test_an_allocation_without_a_scheduler_gets_a_warning(tmp_path, caplog):
    export({"a": "c0", "b": "c1"}, FAULTS / "export-without-scheduler.amxmi", tmp_path)
    assert "no scheduler for a on c0 and b on c1" in caplog.text


def test_what_yields_nothing_is_named(tmp_path):
    graph = element("activityGraph", element("items", kind="NewKindOfCall"))
    more = [
        element("swModel", element("tasks", graph, name="odd", stimuli="once?type=SingleStimulus")),
        element("stimuliModel", element("stimuli", kind="SingleStimulus", name="once")),
        element("propertyConstraintsModel", element("allocationConstraints", name="needs")),
        element("mappingModel", element("isrAllocation", isr="tick?type=ISR")),
    ]
    sentences = said(write_model(tmp_path, tasks(0), more="".join(more)))
    assert "NewKindOfCall items, in (1): odd." in sentences
    assert "give no rate (1): once (SingleStimulus)." in sentences
    assert "of other kinds (1): needs." in sentences
    assert "allocations of interrupts (1): tick." in sentences


def nested_calls(depth, times):
    def owner(tag, number, **keys):
        call = element("items", kind="RunnableCall", runnable=f"r{number + 1}?type=Runnable")
        return element(tag, element("activityGraph", call * times * (number < depth)), **keys)

    runnables = (owner("runnables", n, name=f"r{n}") for n in range(1, depth + 1))
    return element("swModel", owner("tasks", 0, name="top"), *runnables)


def test_deep_calls_are_followed_or_refused(tmp_path):
    paths = write_model(tmp_path, tasks(0), more=nested_calls(5_000, 1))
    assert len(convert(paths, level="runnables").instance.components) == 5_006
    with pytest.raises(InputError, match=r"line \d+: is called more than the limit"):
        convert(write_model(tmp_path, tasks(0), more=nested_calls(2_000, 2)))
