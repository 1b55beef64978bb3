"""Workbooks and CSV files as people leave them. Most are one change to the same small instance."""

import pytest

from ray_deploy import InputError
from ray_deploy.formats.instances import read_instance
from tests.support.instances import CAR, ROOT, without_assumptions

SHEETS = ROOT / "tests/samples/faults/sheets"


def read(name):
    notes = []
    instance = read_instance(SHEETS / name, notes.append)
    return instance.model_copy(update={"name": ""}), "\n".join(notes)


BASE, _ = read("base-reads-correctly.xlsx")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("strict-ooxml", ""),
        ("empty-fill-style", ""),
        ("two-row-header", ""),
        ("units-in-headers", "read in"),
        ("hidden-row", "hidden"),
        ("total-memory-row", "total"),
    ],
)
def test_what_reads_as_the_base(name, note):
    instance, notes = read(f"{name}.xlsx")
    assert without_assumptions(instance) == BASE
    assert note in notes


def test_the_total_row_of_a_table_is_no_ecu():
    instance, notes = read("excel-table-total-row-german.xlsx")
    assert len(instance.ecus) == 3
    assert "total" in notes


def test_what_is_struck_through_is_left_out():
    instance, notes = read("struck-through-old-number.xlsx")
    assert 384 in [ecu.memory for ecu in instance.ecus]
    assert "struck" in notes
    instance, notes = read("struck-through-link-row.xlsx")
    assert len(instance.links) == 2
    assert "struck" in notes


@pytest.mark.parametrize(
    ("name", "cause"),
    [("formulas-never-calculated", "formula"), ("mixed-units-in-number-format", "shows MB")],
)
def test_what_is_refused_with_its_cell(name, cause):
    with pytest.raises(InputError, match=rf"[A-Z]\d+.*{cause}"):
        read(f"{name}.xlsx")


def test_groups_of_one_get_a_warning():
    assert "warning" in read("group-one-per-row.xlsx")[1]


def test_a_row_that_is_commented_out():
    instance, notes = read("csv-row-commented-out")
    assert len(instance.components) == 3
    assert "row" in notes


def test_units_in_cells():
    instance, notes = read("units-in-cells.xlsx")
    assert instance.ecus[0].memory == 512
    assert "read in kB" in notes


def test_several_receivers_are_one_message():
    links = [link for link in read("several-receivers.xlsx")[0].links if link.message]
    assert [(x.source, x.target, x.frequency, x.data_size) for x in links] == [
        ("wiper", "lamp", 10, 8),
        ("wiper", "horn", 10, 8),
    ]
    assert links[0].message == links[1].message


def test_a_type_that_is_nearly_another_gets_a_warning(tmp_path):
    (tmp_path / "car.json").write_text(CAR.read_text().replace('"type": "soc"', '"type": "SoC"', 1))
    notes = []
    read_instance(tmp_path / "car.json", notes.append)
    assert "the type 'SoC' does not get the amounts for 'soc'" in notes[0]
