import random
from collections import Counter
from pathlib import Path

import cantools
import pytest

from ray_deploy import InputError, convert, evaluate, read
from tests.support.instances import ROOT, stored
from tests.support.plain import Plain

HEAD = 'VERSION ""\n\nNS_ :\n\tCM_\n\tBA_\n\tBO_TX_BU_\n\nBS_:\n\nBU_: A B C D idle\n\n'
SIGNAL = ' SG_ s{} : {}|8@1+ (1,0) [0|255] "km/h" {}\n'
PERIODS = 'BA_DEF_ BO_ "GenMsgCycleTime" INT 0 9999;\nBA_DEF_DEF_ "GenMsgCycleTime" {};\n'


def database(seed):
    draw, text, attributes = random.Random(seed), HEAD, PERIODS.format(50 * (seed % 2))
    for number in range(1, 20):
        size, number = draw.randint(2, 8), number + 2**31 * (number % 5 == seed % 7)
        text += f"BO_ {number} m{number}: {size} {draw.choice(['A', 'B', 'C', 'Vector__XXX'])}\n"
        for signal in range(2):
            receivers = draw.sample(["A", "B", "C", "D", "Vector__XXX"], draw.randint(1, 3))
            text += SIGNAL.format(signal, 8 * signal, ",".join(receivers))
        if draw.random() < 0.7:
            attributes += f'BA_ "GenMsgCycleTime" BO_ {number} {draw.choice([0, 10, 30])};\n'
    return text + attributes


def traffic(text, tmp_path):
    (tmp_path / "bus.dbc").write_bytes(text.encode("cp1252"))
    links = convert(tmp_path / "bus.dbc").instance.links
    return Counter((link.source, link.target, link.frequency, link.data_size) for link in links)


@pytest.mark.parametrize("seed", range(10))
def test_the_traffic_is_what_cantools_reads(seed, tmp_path):
    expected = Counter(
        (sender, receiver, 1000 / (message.cycle_time or 100), message.length)
        for message in cantools.database.load_string(database(seed), "dbc").messages
        for sender in message.senders[:1]
        for receiver in message.receivers - {sender, "Vector__XXX"}
    )
    assert traffic(database(seed), tmp_path) == expected


@pytest.mark.parametrize("seed", range(10))
def test_todays_load_counts_each_frame_once(seed, tmp_path):
    baud_rate = 'BA_DEF_ "Baudrate" INT 0 1000000;\nBA_ "Baudrate" 125000;\n'
    (tmp_path / "bus.dbc").write_text(database(seed) + baud_rate)
    bits = sum(
        1000 / (m.cycle_time or 100) * (8 * m.length + (67 if m.is_extended_frame else 47))
        for m in cantools.database.load_string(database(seed), "dbc").messages
    )
    loads = evaluate(*convert(tmp_path / "bus.dbc")).bus_loads
    assert loads == {"bus": pytest.approx(bits / 125_000)}


FAULTS = ROOT / "tests/samples/faults/dbc"
DOOR, SEAT = ("Door", "Gateway", 50, 4), ("Seat", "Gateway", 4, 8)


@pytest.mark.parametrize(
    ("name", "links", "data_rate"),
    [
        ("comment-with-brackets-becomes-node", {DOOR, SEAT}, 62_500),
        ("receivers-wrapped-to-next-line", {DOOR, SEAT, ("Door", "Seat", 50, 4)}, 62_500),
        ("sender-only-in-BO_TX_BU", {DOOR, SEAT}, 62_500),
        ("baudrate-125k", {DOOR, SEAT}, 15_625),
        ("baudrate-canfd", {DOOR, ("Seat", "Gateway", 4, 64)}, 250_000),
        ("cycle-time-three-digit-exponent", {("Door", "Gateway", 80, 4), SEAT}, 62_500),
    ],
)
def test_files_that_are_easily_misread(name, links, data_rate):
    instance = convert(FAULTS / f"{name}.dbc").instance
    assert {(x.source, x.target, x.frequency, x.data_size) for x in instance.links} == links
    assert (len(instance.ecus), instance.buses[0].data_rate) == (3, data_rate)
    assert instance.buses[0].frame_payload == (64 if "fd" in name else 8)


def test_long_names_keep_nodes_apart():
    ecus = convert([FAULTS / f"long-node-name-{end}.dbc" for end in "ab"]).instance.ecus
    assert (len(ecus), sum(len(ecu.name) > 32 for ecu in ecus)) == (4, 2)


def test_a_message_that_nobody_receives_is_base_load():
    instance = convert(FAULTS / "message-left-out-without-a-word.dbc").instance
    assert len(instance.links) == 1
    assert instance.buses[0].base_load > 0
    assert any("no sender or receiver (1)" in line for line in instance.assumptions)


@pytest.mark.parametrize(
    "quirk",
    [
        lambda text: text.replace("\n", "\r\n").replace("km/h", "°C"),
        lambda text: text.replace("BU_: A B C D idle", "BU_:").replace("Vector__XXX", "XXX"),
        lambda text: text.replace(": ", " :  ").replace(" m", " 1m").replace(";", ""),
        lambda text: text.replace("A,", "A ").replace("B,", "B, "),
        lambda text: text.replace(
            "BA_DEF_ ", 'CM_ "see\nBO_ 99 x: 8 A\n SG_ y : (1,0) B\nthere";\nBA_DEF_ '
        ),
        lambda text: text.replace("BA_DEF_ ", 'CM_ "a 5" screen";\nCM_ "never closed\nBA_DEF_ '),
        lambda text: (
            text + "BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 A\n" + SIGNAL.format(0, 0, "B")
        ),
    ],
)
def test_quirks_that_do_not_affect_traffic(quirk, tmp_path):
    assert traffic(quirk(database(1)), tmp_path) == traffic(database(1), tmp_path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "BO_ 1 m: 8 A\n" + SIGNAL.format(0, 0, "XXX"), "no traffic between named nodes"),
        (HEAD + "BO_ 1 m: eight A\n", "line 12: expected BO_ id name: length sender"),
        (HEAD + 'BA_ "GenMsgCycleTime" BO_ 1 soon;\n', "line 12: expected a cycle time"),
    ],
)
def test_refusals(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        traffic(text, tmp_path)


def test_two_buses_convert_run_and_improve_on_today(cli):
    Path("one.dbc").write_text(database(1))
    Path("two.dbc").write_text(database(2).replace(" B,", " E,"))
    converted = cli("convert", "one.dbc", "two.dbc", "--out", "car.xlsx", "--delay", 0.25)
    for flag in ("default-period", "size", "memory", "data-rate", "delay", "reliability"):
        assert f"(--{flag})" in converted.out
    instance = read("car.xlsx")
    assert [(bus.name, bus.delay, "idle" in bus.ecus) for bus in instance.buses] == [
        ("one", 0.25, True),
        ("two", 0.25, True),
    ]
    assert cli("check", "car.xlsx", "--deployment", "car.deployment.json").status == 0
    assert (
        cli("run", "car.xlsx", "--generations", 10, "--backend", "local", "--out", "run").status
        == 0
    )
    plain = Plain(instance)
    today = plain.objectives(stored(".", "car.deployment.json")["deployment"])
    assert plain.check_front(stored("run")["solutions"])[-1][1] < today[1]


def two_buses(tmp_path, names=("body", "drive")):
    signal = ' SG_ s : 0|8@1+ (1,0) [0|255] "" {}\n'
    texts = (
        "BO_ 1 door: 8 Cluster\n" + signal.format("Gate,Radio"),
        "BO_ 2 speed: 2 Gate\n" + signal.format("Cluster,Engine"),
    )
    for name, text in zip(names, texts, strict=True):
        (tmp_path / f"{name}.dbc").write_text(text)
    return [tmp_path / f"{name}.dbc" for name in names]


@pytest.mark.parametrize("names", [("a", "b"), ("b", "a")])
def test_each_message_stays_on_its_own_bus(names, tmp_path):
    loads = evaluate(*convert(two_buses(tmp_path, names))).bus_loads
    assert [loads[name] for name in names] == pytest.approx([1110 / 5e5, 630 / 5e5])


def test_which_nodes_move_and_which_forward(cli, tmp_path):
    files = two_buses(tmp_path)
    assert "may move to any ECU" in cli("convert", *files, "--out", "all.json").err
    flags = "--movable", "Radio, Cluster", "--gateways", "Gate"
    assert "any ECU" not in cli("convert", *files, *flags, "--out", "some.json").err
    instance = read("some.json")
    assert [x.name for x in instance.components if x.allowed_ecus == (x.name,)] == [
        "Gate",
        "Engine",
    ]
    assert [ecu.name for ecu in instance.ecus if not ecu.forwards] == ["Cluster"]
    wrong = cli("convert", *files, "--movable", "Radi", "--out", "none.json")
    assert (wrong.status, "did you mean 'Radio'" in wrong.err) == (2, True)
