"""`convert --timing`, and what `export` says and writes of timing."""

import json
import math
import re

import pytest

import ray_deploy
from ray_deploy import InputError, convert, evaluate
from ray_deploy.model.timing.workload import frame_bits, padded_length
from tests.support.amalthea import Task, element, write_model
from tests.support.autosar import Atom, System, at

DBC = """VERSION ""
BU_: A B
BO_ {first} first: {size} A
 SG_ s : 0|8@1+ (1,0) [0|255] "" B
BO_ 256 second: 2 B
 SG_ s : 0|8@1+ (1,0) [0|255] "" A
BO_ 3 unheard: 1 B
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","StandardCAN_FD","ExtendedCAN_FD";
BA_DEF_DEF_ "VFrameFormat" "StandardCAN";
BA_DEF_ "Baudrate" INT 0 9999999;
BA_ "Baudrate" 500000;
"""


def dbc(tmp_path, first=16, size=8, more="", **options):
    (tmp_path / "bus.dbc").write_text(DBC.format(first=first, size=size) + more)
    return convert(tmp_path / "bus.dbc", delay=1e-9, **options)


def test_a_dbc_file_gives_identifiers_and_traffic_only_when_asked(tmp_path, caplog):
    plain, timed = dbc(tmp_path), dbc(tmp_path, timing=True)
    assert "--timing" in caplog.text
    assert (plain.instance.buses[0].arbitration, plain.instance.traffic) == (None, ())
    assert [link.can_id for link in timed.instance.links] == [16, 256]
    assert [(row.name, row.can_id) for row in timed.instance.traffic] == [("unheard", 3)]
    before, after = (evaluate(*each) for each in (plain, timed))
    assert after.bus_loads == pytest.approx(before.bus_loads)
    assert after.arrival_times[0] == pytest.approx((75 + 65 + 135) * 2e-6, abs=2e-9)


@pytest.mark.parametrize(("number", "wins"), [(255 << 18, True), ((256 << 18) + 1, False)])
def test_an_extended_identifier_competes_by_its_first_bits(number, wins, tmp_path):
    first, second = dbc(tmp_path, number + 2**31, timing=True).instance.links
    assert (first.can_id < second.can_id) == wins


def longest_fd_frame(size, is_extended, speed_up):
    """In bits of the data phase, by Bordoloi and Samii (2014)."""
    arbitration = 32 + 22 * is_extended
    return arbitration * speed_up + 28 + 5 * math.ceil((size - 16) / 64) + 10 * size


@pytest.mark.parametrize("size", [1, 8, 12, 20, 64])
@pytest.mark.parametrize("is_extended", [False, True])
def test_no_frame_is_underestimated(size, is_extended, tmp_path):
    number = 16 + 2**31 * is_extended
    if size <= 8:
        bus = dbc(tmp_path, number, size, timing=True).instance.buses[0]
        assert frame_bits(size, bus.frame_overhead) >= 55 + 25 * is_extended + 10 * size
    fd = f'BA_ "VFrameFormat" BO_ {number} {2 + is_extended};\nBA_ "BaudrateCANFD" 2000000;\n'
    bus = dbc(tmp_path, number, size, fd, timing=True).instance.buses[0]
    assert bus.data_rate == 250_000
    assert frame_bits(padded_length(size), bus.frame_overhead) >= longest_fd_frame(
        size, is_extended, 4
    )
    assert frame_bits(2, bus.frame_overhead) >= 4 * 75


TASKS = [
    Task("sense", 5, 1_000_000, 4, [], "little0"),
    Task("plan", 100, 8_000_000, 4, ["sense"], "big0"),
    Task("act", 10, 400_000, 4, ["plan"], "big1"),
]
ON_ONE_CORE = dict.fromkeys(["sense", "plan", "act"], "big0")
PRIORITIES = {"sense": 1, "plan": 3, "act": 2}


def constraints():
    limit = element(
        "limit",
        element("limitValue", value=2, unit="ms"),
        kind="TimeRequirementLimit",
        limitType="UpperLimit",
        metric="ResponseTime",
    )
    ends = {x.name: f"at_{x.name}?type=ProcessEvent" for x in TASKS}
    segments = [
        element(
            "segments",
            element("eventChain", stimulus=ends[first], response=ends[second]),
            kind="EventChainContainer",
        )
        for first, second in (("sense", "plan"), ("plan", "act"))
    ]
    events = [
        element("events", kind="ProcessEvent", name=f"at_{name}", entity=f"{name}?type=Task")
        for name in ends
    ]
    return element("eventModel", *events) + element(
        "constraintsModel",
        element("requirements", limit, kind="ProcessRequirement", process="sense?type=Task"),
        element("eventChains", *segments, name="way", stimulus=ends["sense"], response=ends["act"]),
        element(
            "timingConstraints",
            element("maximum", value=500, unit="ms"),
            kind="EventChainLatencyConstraint",
            scope="way?type=EventChain",
            type="Reaction",
        ),
    )


@pytest.fixture
def model(tmp_path):
    (path,) = write_model(tmp_path / "model", TASKS, more=constraints())
    text = re.sub(
        r'(<taskAllocation task="(\w+)[^>]*>)',
        lambda found: found[1] + element("schedulingParameters", priority=PRIORITIES[found[2]]),
        path.read_text(),
    )
    path.write_text(
        text.replace('<tasks name="act"', '<tasks preemption="non_preemptive" name="act"')
    )
    return path


def test_amalthea_tasks_and_chains(model, caplog):
    assert convert(model).instance.components[0].period is None
    assert "--timing" in caplog.text
    instance = convert(model, timing=True).instance
    sense, plan, act = instance.components
    assert {x.name: x.priority for x in instance.components} == PRIORITIES
    assert (sense.period, sense.deadline, plan.deadline) == (0.005, 0.002, None)
    assert (plan.preemptible, act.preemptible) == (True, False)
    assert sorted(sense.wcet_on.values()) == pytest.approx([0.00025, 0.003])
    average = convert(model, timing=True, ticks="average").instance.components[0]
    assert sorted(average.wcet_on.values()) == pytest.approx([0.00025, 0.002])
    assert [(x.components, x.max_reaction) for x in instance.chains] == [(tuple(PRIORITIES), 0.5)]


def test_an_export_warns_of_the_models_own_deadlines(model, tmp_path, caplog):
    ray_deploy.export(ON_ONE_CORE | {"plan": "big1"}, model, tmp_path / "on time")
    assert "not all guaranteed" not in caplog.text
    ray_deploy.export(ON_ONE_CORE, model, tmp_path / "late")
    assert "not all guaranteed" in caplog.text
    assert "sense" in caplog.text


def test_dropped_priorities_are_written_back(model, cli):
    assert cli("convert", model, "--out", "m.json", "--timing", "--drop-priorities").status == 0
    assert (
        cli(
            "run",
            "m.json",
            "--objectives",
            "cost",
            "--backend",
            "local",
            "--out",
            "run",
            "--generations",
            "10",
        ).status
        == 0
    )
    assert cli("pick", "run", "--out", "chosen.json").status == 0
    exported = cli("export", "chosen.json", model, "--out", "mapped")
    assert (exported.status, "not all guaranteed" in exported.err) == (0, False)
    again = convert("mapped/model.amxmi", timing=True)
    sense, plan, act = (x.priority for x in again.instance.components)
    assert sense > act > plan
    assert len(set(again.deployment.values())) == 1
    assert evaluate(*again).feasible


def test_a_chain_that_contains_itself_is_refused(model):
    inner = element("segments", kind="EventChainReference", eventChain="way?type=EventChain")
    model.write_text(model.read_text().replace("</eventChains>", f"{inner}</eventChains>"))
    with pytest.raises(InputError, match="contains itself"):
        convert(model, timing=True)


def timed_system(tmp_path, most_ms):
    given = [Atom(("C0",), 1, 0.01, 1, [1], "Front"), Atom(("C1",), 1, 0.1, 1, [], "Rear")]
    system = System(given)
    timing, events = system.top("SYSTEM-TIMING:Timing"), []
    for atom, microseconds in zip(given, (2_000, 30_000), strict=True):
        code = system.top(f"SWC-IMPLEMENTATION:Code{atom.name}")
        behaviour = code.get_sub_element("BEHAVIOR-REF").reference_target
        stated = at(code, "RESOURCE-CONSUMPTION:Use/EXECUTION-TIMES/ANALYZED-EXECUTION-TIME:Time")
        at(stated, "EXECUTABLE-ENTITY-REF", at(behaviour, "RUNNABLES/RUNNABLE-ENTITY:Run"))
        at(stated, "WORST-CASE-EXECUTION-TIME/CSE-CODE", 0)
        at(stated, "WORST-CASE-EXECUTION-TIME/CSE-CODE-FACTOR", microseconds)
        events.append(at(timing, f"TIMING-DESCRIPTIONS/TD-EVENT-SWC-INTERNAL-BEHAVIOR:{atom.name}"))
        at(events[-1], "RUNNABLE-REF", at(behaviour, "RUNNABLES/RUNNABLE-ENTITY:Run"))
    chain = at(timing, "TIMING-DESCRIPTIONS/TIMING-DESCRIPTION-EVENT-CHAIN:Way")
    at(chain, "STIMULUS-REF", events[0])
    at(chain, "RESPONSE-REF", events[1])
    at(chain, "SEGMENT-REFS/+SEGMENT-REF", chain)
    limit = at(timing, "TIMING-REQUIREMENTS/LATENCY-TIMING-CONSTRAINT:Limit")
    at(limit, "LATENCY-CONSTRAINT-TYPE", "REACTION")
    at(limit, "SCOPE-REF", chain)
    at(limit, "MAXIMUM/CSE-CODE", 3)
    at(limit, "MAXIMUM/CSE-CODE-FACTOR", most_ms)
    return system.write(tmp_path / "system.arxml")


def test_autosar_tasks_and_chains(tmp_path, caplog):
    path = timed_system(tmp_path, 200)
    assert (convert(path).instance.chains, "--timing" in caplog.text) == ((), True)
    instance, today = convert(path, timing=True)
    times = [time for x in instance.components for time in (x.period, x.wcet)]
    assert times == pytest.approx([0.01, 0.002, 0.1, 0.03])
    assert (instance.buses[0].arbitration, instance.chains[0].max_reaction) == ("can", 0.2)
    on_the_bus = 0.01 + 75 * 4e-6 + 0.001
    assert evaluate(instance, today).reaction_times == {"Way": pytest.approx(0.142 + on_the_bus)}


@pytest.mark.parametrize(("most_ms", "warns"), [(200, False), (150, True)])
def test_an_autosar_export_warns_too(most_ms, warns, tmp_path, caplog):
    path = timed_system(tmp_path, most_ms)
    ray_deploy.export({"C0": "Front", "C1": "Middle"}, path, tmp_path / "mapped")
    assert ("not all guaranteed" in caplog.text) == warns


def test_an_export_says_that_it_cannot_omit_hardware(model, tmp_path, caplog):
    chosen = {"deployment": ON_ONE_CORE, "omitted": {"ecus": ["little0"], "buses": []}}
    (tmp_path / "chosen.json").write_text(json.dumps(chosen))
    ray_deploy.export(tmp_path / "chosen.json", model, tmp_path / "mapped")
    assert "little0, which the deployment omits" in caplog.text
