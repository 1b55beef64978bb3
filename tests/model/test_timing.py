"""The analysis against a published example, pyRTA, a plain twin and a simulation."""

import heapq
import math
import random
from collections import Counter, defaultdict

import numpy as np
import pytest
from response_time_analysis import fp
from response_time_analysis import model as rta

from ray_deploy import InputError, Instance, evaluate, read, write
from ray_deploy.model.rules.message_deadline import MessageDeadlineRule
from ray_deploy.model.vehicle import Vehicle
from tests.support.instances import link, simple
from tests.support.plain import Plain
from tests.support.plain_timing import PlainTiming, frames, ns
from tests.support.planted import timed

CAN = {"arbitration": "can", "frame_payload": 8, "frame_overhead": 5.875, "delay": 0}


def on_one_ecu(*tasks):
    content = simple([9], [0] * len(tasks))
    for component, task in zip(content["components"], tasks, strict=True):
        component |= task
    return evaluate(Instance(**content), {x["name"]: "e0" for x in content["components"]})


def over_can(links, **bus):
    content = simple([9, 9], [0, 0], links=links)
    content["buses"][0] |= CAN | bus
    return evaluate(Instance(**content), {"c0": "e0", "c1": "e1"})


def test_the_example_of_davis_and_others():
    """The third message takes the longest in its second instance."""
    periods = 0.0025, 0.0035, 0.0035
    links = [link("c0", "c1", 1 / x, 7) | {"can_id": n} for n, x in enumerate(periods)]
    found = over_can(links, data_rate=15_625)
    assert found.arrival_times == {0: 0.002, 1: 0.003, 2: 0.0035}
    assert (found.measures["timing"], found.feasible) == (1, True)


@pytest.mark.parametrize(("size", "bits"), [(0, 55), (8, 135), (8.5, 135 + 65), (16, 2 * 135)])
def test_a_classic_frame_has_55_bits_and_ten_for_each_byte(size, bits):
    assert over_can([link("c0", "c1", 1, size)], data_rate=125).arrival_times == {0: bits / 1000}


def test_tasks_take_as_long_as_pyrta_says():
    """In pyRTA a task blocks for one tick less, and that can also spare a release."""
    kinds = Counter()
    for seed in range(150):
        draw, is_mixed = random.Random(seed), seed % 2
        periods = [draw.randint(20, 400) for _ in range(draw.randint(2, 6))]
        times = [draw.randint(2, period * 3 // (2 * len(periods))) for period in periods]
        if sum(time / period for time, period in zip(times, periods, strict=True)) > 0.98:
            continue
        ours, theirs = [], []
        for period, time in zip(periods, times, strict=True):
            priority, runs_out = draw.randint(1, 9), is_mixed and draw.random() < 0.5
            ours.append({"period": period * 1e-9, "wcet": time * 1e-9, "priority": priority})
            ours[-1]["preemptible"] = not runs_out
            theirs.append((period, time, priority, runs_out))
        found = on_one_ecu(*ours).response_times
        for number, (period, _, priority, _) in enumerate(theirs):
            tasks = [
                rta.Task(
                    rta.Periodic(each),
                    (rta.FullyNonPreemptive if runs_out else rta.FullyPreemptive)(
                        rta.WCET(time + (its < priority))
                    ),
                    rta.Deadline(1 + other),
                    rta.Priority(its),
                )
                for other, (each, time, its, runs_out) in enumerate(theirs)
            ]
            bound = fp.rta(rta.taskset(tasks), tasks[number], rta.IdealProcessor())
            assert ns(found[f"c{number}"]) == bound.response_time_bound
            kinds[is_mixed, bound.response_time_bound > period] += 1
    assert min(kinds[is_mixed, is_long] for is_mixed in (0, 1) for is_long in (0, 1)) >= 10


@pytest.mark.parametrize("seed", range(25))
def test_each_bound_is_that_of_the_plain_twin(seed):
    content, draw = timed(seed).content, random.Random(seed)
    plain, instance = Plain(content), Instance(**content)
    for deployment in draw.sample(list(plain.deployments()), 25):
        found, expected = evaluate(instance, deployment), PlainTiming(plain, deployment)
        assert found.response_times == {name: x / 1e9 for name, x in expected.tasks.items()}
        assert found.arrival_times == {link: x / 1e9 for link, x in expected.arrivals.items()}
        assert found.reaction_times == {name: x / 1e9 for name, x in expected.reactions.items()}
        assert found.measures == pytest.approx(found.measures | {"timing": max(expected.shares)})
        assert found.measures["ecu_load"] == pytest.approx(plain.measures(deployment)["ecu_load"])
        assert found.feasible == plain.is_feasible(deployment)


def simulated(buses, messages, draw):
    """The longest time that each message takes, frame by frame. Each has its buses in turn."""
    events = [
        (
            offset + number * ns(1 / message["frequency"]),
            index,
            offset + number * ns(1 / message["frequency"]),
            0,
        )
        for index, (message, _) in enumerate(messages)
        for offset in [draw.choice([0, 1, draw.randrange(ns(0.003))])]
        for number in range(int(0.2 * message["frequency"]))
    ]
    heapq.heapify(events)
    queues, free, longest = defaultdict(list), Counter(), Counter()
    while events:
        now = events[0][0]
        while events and events[0][0] == now:
            _, index, sent, hop = heapq.heappop(events)
            if index < 0:
                continue
            message, route = messages[index]
            if hop == len(route):
                longest[index] = max(longest[index], now - sent)
            else:
                times = frames(buses[route[hop]], message["data_size"])
                heapq.heappush(queues[route[hop]], (message["can_id"], sent, index, hop, times))
        for name, queue in queues.items():
            if queue and free[name] <= now:
                _, sent, index, hop, times = queue[0]
                free[name] = now + times.pop(0)
                heapq.heappush(events, (free[name], -1, 0, 0))
                if not times:
                    heapq.heappop(queue)
                    heapq.heappush(
                        events, (free[name] + ns(buses[name]["delay"]), index, sent, hop + 1)
                    )
    return longest


def test_no_simulated_message_passes_its_bound_across_a_gateway():
    shares = []
    for seed in range(30):
        draw, content = random.Random(seed), simple([9] * 3, [0] * 3)
        medium = content["buses"][0] | CAN | {"data_rate": 31_250, "delay": 1e-4}
        buses = {n: medium | {"name": n, "ecus": ["e1", e]} for n, e in (("a", "e0"), ("b", "e2"))}
        routes = {(0, 1): "a", (2, 1): "b", (0, 2): "ab", (2, 0): "ba"}
        messages = []
        for can_id in draw.sample(range(99), 8):
            ends = draw.choice(list(routes))
            sent = link(
                f"c{ends[0]}", f"c{ends[1]}", draw.choice([40, 100, 200]), draw.choice([2, 8, 13])
            )
            messages.append((sent | {"can_id": can_id}, routes[ends]))
        content |= {"buses": list(buses.values()), "links": [message for message, _ in messages]}
        bounds = evaluate(Instance(**content), {f"c{n}": f"e{n}" for n in range(3)}).arrival_times
        for index, time in simulated(buses, messages, draw).items():
            shares += [time / 1e9 / bounds[index]] * (len(messages[index][1]) == 2)
            assert time / 1e9 <= bounds[index]
    assert len(shares) > 100
    assert max(shares) > 0.9, "the simulation comes close to the bounds"


def test_the_analysis_gives_up_where_it_would_take_too_long():
    tasks = [{"period": period, "wcet": period / 2} for period in (0.0070001, 0.0069999)]
    found = on_one_ecu(*tasks)
    assert found.response_times == {"c0": math.inf, "c1": pytest.approx(0.0035, rel=1e-4)}
    assert "c0 on e0 is not guaranteed within 7.0001 ms" in found.violations[0]
    overloaded = over_can([link("c0", "c1", 1e6, 8)], data_rate=62_500)
    assert overloaded.arrival_times == {0: math.inf}
    assert not overloaded.feasible


def test_a_full_processor_keeps_harmonic_deadlines():
    found = on_one_ecu({"period": 0.002, "wcet": 0.001}, {"period": 0.004, "wcet": 0.002})
    assert (found.response_times, found.feasible) == ({"c0": 0.001, "c1": 0.004}, True)


def test_a_late_task_is_told_who_delays_it():
    late = {"period": 0.01, "wcet": 0.002, "deadline": 0.005, "priority": 1}
    found = on_one_ecu(
        late,
        {"period": 0.004, "wcet": 0.001, "priority": 2},
        {"period": 1, "wcet": 0.003, "preemptible": False},
    )
    assert found.violations == [
        "c0 on e0 is not guaranteed within 5 ms: it may take 7 ms, "
        "delayed by c2 (3 ms) and c1 (2 ms)"
    ]


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("components", {"wcet": 0.001}, r"components\[0\].wcet: needs a period"),
        ("components", {"priority": 1}, r"components\[0\].priority: needs a period"),
        ("components", {"period": 0.01}, r"components\[0\].period: needs a wcet"),
        ("components", {"period": 0, "wcet": 0}, "period: expected a number of at least"),
        (
            "links",
            {"can_id": 3},
            r"links\[1\].can_id: links of the message 'm' from 'c0' must agree",
        ),
        ("buses", {"arbitration": "can"}, "CAN needs the sizes of its frames"),
        ("buses", CAN | {"frame_payload": 1500}, "at most 64 bytes"),
        ("chains", {"max_reaction": None}, "a chain needs this or a max_reaction"),
        ("traffic", {"bus": "buss"}, "unknown bus 'buss'; did you mean 'bus'"),
    ],
)
def test_bad_timing_is_refused(section, change, message):
    content = simple([9], [0, 0], links=[link("c0", "c1") | {"message": "m"} for _ in range(2)])
    content["chains"] = [{"name": "x", "components": ["c0", "c1"], "max_reaction": 1}]
    content["traffic"] = [{"bus": "bus", "frequency": 1, "data_size": 1}]
    content[section][0] |= change
    with pytest.raises(InputError, match=message):
        Instance(**content)


def test_a_period_that_looks_like_milliseconds_gets_a_warning(tmp_path, caplog):
    content = simple([9], [0, 0])
    content["components"][0] |= {"period": 10, "wcet": 2}
    content["components"][1] |= {"period": 1, "wcet": 0.1}
    write(Instance(**content), tmp_path / "x.json")
    with caplog.at_level("INFO", "ray_deploy"):
        read(tmp_path / "x.json")
    assert caplog.messages[-1].endswith("these look like milliseconds: 'c0' (10)")


def test_each_message_is_listed_before_any_further_receiver():
    links = [link("c0", to, 100, 8) | {"message": "urgent"} for to in ("c1", "c2", "c3")]
    content = simple([9, 9], [0] * 4, links=[*links, link("c1", "c0", 1, 8)])
    content["buses"][0] |= CAN | {"data_rate": 62_500}
    vehicle = Vehicle(Instance(**content))
    listing, _ = vehicle.rule(MessageDeadlineRule).listings(np.array([0, 1, 1, 1], np.uint16))
    assert [row[1] for row in listing.rows] == ["c1", "c0", "c2", "c3"]
