"""AUTOSAR files as other tools write them."""

import autosar_data
import canmatrix.formats
import pytest

from ray_deploy import InputError, convert, evaluate, export
from tests.support.instances import ROOT

FAULTS = ROOT / "tests/samples/faults"
CONTROL = FAULTS / "control.arxml"


def read(name, **options):
    path = FAULTS / name
    return convert(path if path.is_dir() else path.with_suffix(".arxml"), **options)


def edited(tmp_path, *changes, source=CONTROL):
    text = source.read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "car.arxml").write_text(text)
    return tmp_path / "car.arxml"


def said(imported):
    return "\n".join(imported.instance.assumptions)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("control", ""),
        ("connectors-in-own-file", ""),
        ("behaviour-in-own-file", ""),
        ("two-files-new-schema", ""),
        ("doc-revisions", ""),
        ("cluster-in-both-files", ""),
        ("context-repeats-target", ""),
        ("no-schema-location", ""),
        ("receiver-needs-fewer-elements", ""),
        ("members-only-by-frame-ports", ""),
        ("speed-in-kbit", "250 as kbit/s"),
        ("ecu-outside-system", "do not list (1): BenchTester"),
    ],
)
def test_what_reads_as_the_control_does(name, words):
    instance, today = imported = read(name)
    assert [(x.source, x.target, x.frequency, x.data_size) for x in instance.links] == [
        ("Latch", "Mirror", 50, 2)
    ]
    assert (today, len(instance.ecus)) == ({"Latch": "FrontLeft", "Mirror": "RearLeft"}, 2)
    assert evaluate(*imported).bus_loads == {"Comfort": pytest.approx(0.0126)}
    assert words in said(imported)


@pytest.mark.parametrize(
    ("name", "payload", "load", "words"),
    [
        ("platform-type-missing", 8, 0.0222, "/AUTOSAR_Platform/BaseTypes/uint16"),
        ("cluster-variants", 8, 0.00315, "High of Comfort, not Low"),
        ("j1939-cluster", 8, 0.0166, ""),
        ("extended-identifiers", 8, 0.0166, ""),
        ("fd-frames-without-fd-baudrate", 64, 0.0632, "no faster data phase"),
        ("flexray", 254, 100 * 13 * 8 / 1e7, "slots"),
        ("ethernet", 1472, 100 * 67 * 8 / 1e8, "undercounted"),
    ],
)
def test_frames_and_loads(name, payload, load, words):
    imported = read(name)
    assert imported.instance.buses[0].frame_payload == payload
    assert evaluate(*imported).measures["bus_load"] == pytest.approx(load)
    assert words in said(imported)


def test_a_speed_in_bits_is_told_by_its_size(tmp_path):
    path = edited(tmp_path, ">250<", ">250000<", source=FAULTS / "speed-in-kbit.arxml")
    assert convert(path).instance.buses[0].data_rate == 31_250


def test_files_that_disagree_are_refused(tmp_path):
    other = edited(tmp_path, ">250000<", ">500000<")
    with pytest.raises(
        InputError, match=r"control\.arxml, line \d+ and .*'250000' and as '500000'"
    ):
        convert([CONTROL, other])


def test_a_relative_reference(tmp_path):
    base = (
        "<REFERENCE-BASES><REFERENCE-BASE><SHORT-LABEL>t</SHORT-LABEL>"
        '<PACKAGE-REF DEST="AR-PACKAGE">/Types</PACKAGE-REF></REFERENCE-BASE></REFERENCE-BASES>'
    )
    name = "<SHORT-NAME>Sw</SHORT-NAME>"
    path = edited(tmp_path, name, name + base, ">/Types/Value<", ' BASE="t">Value<')
    assert convert(path).instance.links[0].data_size == 2


def test_what_yields_nothing_is_named(tmp_path):
    rules = (
        "<MAPPING-CONSTRAINTS><COMPONENT-CLUSTERING/><NEW-KIND-OF-RULE/></MAPPING-CONSTRAINTS>"
        "<SW-MAPPINGS>"
    )
    kind = "ASSEMBLY-SW-CONNECTOR>"
    changes = "<SW-MAPPINGS>", rules, f"<{kind}", "<NEW-CONNECTOR>", f"</{kind}", "</NEW-CONNECTOR>"
    sentences = said(convert(edited(tmp_path, *changes)))
    assert "connectors that give no link (1): /Sw/Top/c." in sentences
    assert "reach no component (1): Latch Out.Position." in sentences
    assert "restrict no component (1): line" in sentences
    assert "of the kind NEW-KIND-OF-RULE (1)" in sentences


def test_a_fragment_says_what_it_holds_and_lacks():
    with pytest.raises(
        InputError, match=r"holds 1 COMPOSITION.*Missing are ECU instances.*give all"
    ):
        convert(FAULTS / "connectors-in-own-file/part2.arxml")


def exported(name, deployment, tmp_path):
    (copy,) = export(deployment, FAULTS / f"{name}.arxml", tmp_path)
    peer = autosar_data.AutosarModel()
    assert not peer.load_file(str(copy), strict=True)[1]
    assert not peer.check_references()
    assert convert(copy).deployment == deployment
    return peer, convert(copy).instance


def test_a_component_that_moves_leaves_its_partition(tmp_path, caplog):
    peer, _ = exported("export-partitions", {"A": "E1", "B": "E1"}, tmp_path)
    assert peer.get_element_by_path("/P/Sys/Map/YA")
    assert not peer.get_element_by_path("/P/Sys/Map/YB")
    assert "B left the ECU of its application partition" in caplog.text


def test_a_component_joins_no_mapping_that_controls_hardware(tmp_path):
    _, instance = exported("export-controlled-hardware", {"A": "E1", "B": "E1"}, tmp_path)
    assert [part.allowed_ecus for part in instance.components] == [("E1",), None]


def test_an_export_keeps_the_layout_and_writes_where_the_mapping_is(tmp_path):
    sources = sorted((FAULTS / "behaviour-in-own-file").iterdir())
    copies = export({"Latch": "RearLeft", "Mirror": "RearLeft"}, sources, tmp_path)
    assert copies[0].read_bytes() == sources[0].read_bytes()
    before, after = (set(path.read_text().splitlines()) for path in (sources[1], copies[1]))
    assert after < before


DBC = """VERSION ""
BU_: Engine Brake Dash
BO_ 256 Torque: 8 Engine
 SG_ a : 0|8@1+ (1,0) [0|255] "" Brake,Dash
BO_ 2147484000 Speed: 4 Brake
 SG_ b : 0|8@1+ (1,0) [0|255] "" Dash,XXX
BO_ 3 Unheard: 1 Dash
BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX
"""


@pytest.mark.parametrize("version", ["3.2.3", "4.1.0"])
@pytest.mark.parametrize("timing", [False, True])
def test_a_communication_matrix_reads_as_its_dbc_file_does(version, timing, tmp_path):
    (tmp_path / "CAN.dbc").write_text(DBC)
    matrix = canmatrix.formats.loadp_flat(str(tmp_path / "CAN.dbc"))
    canmatrix.formats.dumpp({"CAN": matrix}, str(tmp_path / "CAN.arxml"), arVersion=version)
    expected, found = (convert(tmp_path / f"CAN.{x}", timing=timing) for x in ("dbc", "arxml"))

    def links(imported):
        return sorted(
            (x.source, x.target, x.frequency, x.data_size, x.can_id) for x in imported[0].links
        )

    assert links(found) == links(expected) != []
    assert found.deployment == expected.deployment
    assert evaluate(*found).measures == pytest.approx(evaluate(*expected).measures)
    with pytest.raises(InputError, match="has no system with software"):
        export(found.deployment, tmp_path / "CAN.arxml", tmp_path / "out")


def test_a_matrix_with_a_period_in_a_secured_pdu(tmp_path):
    timing = "<CYCLIC-TIMING><TIME-PERIOD><VALUE>0.025</VALUE></TIME-PERIOD></CYCLIC-TIMING>"
    pdus = (
        "<SECURED-I-PDU><SHORT-NAME>Outer</SHORT-NAME><PAYLOAD-REF>/Net/Inner</PAYLOAD-REF>"
        f"</SECURED-I-PDU><I-SIGNAL-I-PDU><SHORT-NAME>Inner</SHORT-NAME>{timing}</I-SIGNAL-I-PDU>"
    )
    mapping = "<PDU-TO-FRAME-MAPPINGS><M><PDU-REF>/Net/Outer</PDU-REF></M></PDU-TO-FRAME-MAPPINGS>"
    changes = "</CAN-FRAME>", f"{mapping}</CAN-FRAME>{pdus}", "<SYSTEM>", "<!--", "</SYSTEM>", "-->"
    imported = convert(
        edited(tmp_path, *changes, source=FAULTS / "members-only-by-frame-ports.arxml")
    )
    assert [(x.source, x.target, x.frequency) for x in imported.instance.links] == [
        ("FrontLeft", "RearLeft", 40)
    ]
    assert "Left out the component types" in said(imported)
