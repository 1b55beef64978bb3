import random
from collections import Counter

import autosar_data
import pytest

import ray_deploy
from ray_deploy import InputError
from tests.support.autosar import ECUS, System, at, atoms
from tests.support.instances import ROOT, stored

SAMPLE = ROOT / "tests/samples/autosar"
FILES = [SAMPLE / "software.arxml", SAMPLE / "system.arxml"]


def traffic(instance):
    return Counter((x.source, x.target, round(x.frequency, 6), x.data_size) for x in instance.links)


def assert_strictly_valid(paths):
    model = autosar_data.AutosarModel()
    for path in paths:
        assert not model.load_file(str(path), strict=True)[1]
    assert not model.check_references()


def test_the_sample_reads_as_expected():
    (instance, today), expected = ray_deploy.convert(FILES, size=7), stored(SAMPLE, "expected.json")
    assert sorted(ecu.name for ecu in instance.ecus) == expected["ecus"]
    buses = [
        {"name": b.name, "data_rate": b.data_rate, "ecus": sorted(b.ecus)} for b in instance.buses
    ]
    assert sorted(buses, key=str) == expected["buses"]
    assert {part.name: part.size for part in instance.components} == {
        part["name"]: part["size"] or 7 for part in expected["components"]
    }
    assert traffic(instance) == Counter(tuple(link.values()) for link in expected["links"])
    for key in ("together", "apart"):
        assert sorted(map(sorted, getattr(instance, key))) == sorted(map(sorted, expected[key]))
    assert today == expected["deployment"]
    assert any("(2): " in line and "FaultMemory" in line for line in instance.assumptions)


@pytest.mark.parametrize("seed", range(8))
def test_nested_compositions(seed, tmp_path):
    given = atoms(seed)
    instance, today = ray_deploy.convert(System(given).write(tmp_path / "car.arxml"))
    assert {part.name: part.size for part in instance.components} == {a.name: a.size for a in given}
    assert today == {atom.name: atom.ecu for atom in given}
    assert traffic(instance) == Counter(
        (atom.name, given[receiver].name, round(1 / atom.period, 6), 2 * atom.words)
        for atom in given
        for receiver in atom.receivers
    )
    frames = sum((2 * a.words + 47 / 8) / a.period for a in given if _is_sent(a, given))
    assert ray_deploy.evaluate(instance, today).bus_loads == {"Can": pytest.approx(frames / 31_250)}


def _is_sent(atom, given):
    return any(given[receiver].ecu != atom.ecu for receiver in atom.receivers)


def mapped_as_a_whole(given):
    """A system whose only mapping names a composition."""
    system = System(given, is_mapped=False)
    mapping = at(system.mappings(), "SW-MAPPINGS/SWC-TO-ECU-MAPPING:All")
    at(mapping, "ECU-INSTANCE-REF", system.top("ECU-INSTANCE:Rear"))
    system.refer(at(mapping, "COMPONENT-IREFS/+COMPONENT-IREF"), ("G0",))
    return system


def test_a_mapping_of_a_composition_holds_for_all_in_it(tmp_path):
    given = atoms(1)
    today = ray_deploy.convert(mapped_as_a_whole(given).write(tmp_path / "car.arxml")).deployment
    assert today == {atom.name: "Rear" for atom in given if atom.path[0] == "G0"} != {}


@pytest.mark.parametrize("shape", ["sample", "mapped", "unmapped", "whole"])
def test_an_export_changes_the_mapping_alone(shape, tmp_path):
    paths, draw = FILES, random.Random(0)
    if shape != "sample":
        given = atoms(1)
        system = mapped_as_a_whole(given) if shape == "whole" else System(given, shape == "mapped")
        paths = [system.write(tmp_path / "car.arxml")]
    sources, instance = [path.read_bytes() for path in paths], ray_deploy.convert(paths).instance
    wanted = {part.name: draw.choice(instance.ecus).name for part in instance.components}
    copies = ray_deploy.export(wanted, paths, tmp_path / "out")
    assert_strictly_valid(copies)
    after, deployment = ray_deploy.convert(copies)
    assert (deployment, after.links, after.components) == (
        wanted,
        instance.links,
        instance.components,
    )
    assert [path.read_bytes() for path in paths] == sources
    assert [copy.read_bytes() for copy in copies][:-1] == sources[:-1]


def test_a_deployment_of_another_model_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"unknown component 'C0'(.|\n)*no ECU is given for"):
        ray_deploy.export({"C0": ECUS[0]}, FILES, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_circular_composition(tmp_path):
    system = System(atoms(1))
    at(system.prototype(("G0", "G9")), "TYPE-TREF", system.top("COMPOSITION-SW-COMPONENT-TYPE:T"))
    with pytest.raises(
        InputError, match=r"car\.arxml, line \d+, at .*contains itself: T → TG0 → T"
    ):
        ray_deploy.convert(system.write(tmp_path / "car.arxml"))


def test_a_small_file_that_flattens_to_millions_is_refused(tmp_path):
    system = System(atoms(1))
    for depth in range(1, 30):
        path = ("G7",) * depth
        inner = at(system.prototype(path), "TYPE-TREF").reference_target
        at(system.prototype((*path[:-1], "G8")), "TYPE-TREF", inner)
    with pytest.raises(InputError, match="limit of 20,000 components"):
        ray_deploy.convert(system.write(tmp_path / "car.arxml"))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:9000], r"line \d+: .*cut short"),
        (lambda text: text.replace("schema/r4.0", "3.2.1"), "only AUTOSAR 4"),
        (lambda text: text.replace("<AUTOSAR", "<!DOCTYPE a []><AUTOSAR"), "DOCTYPE or entities"),
        (lambda text: text, "at /.*which is missing; give all the files"),
    ],
)
def test_bad_files_are_named_with_the_place(spoil, cause, tmp_path):
    (tmp_path / "car.arxml").write_text(spoil(FILES[1].read_text()))
    with pytest.raises(InputError, match=rf"car\.arxml.*{cause}"):
        ray_deploy.convert(tmp_path / "car.arxml")
