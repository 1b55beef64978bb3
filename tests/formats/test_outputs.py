"""`--out` never destroys what cannot be made again."""

from pathlib import Path

import pytest

from ray_deploy.formats.outputs import RECORD
from tests.support.instances import CAR, U35

WRITERS = [
    (("pick", "run"), ("pick", "run", "--max-co", 1e9), "x.json"),
    (("pick", "run"), ("pick", "run", "--max-co", 1e9), "x.xlsx"),
    (("report", "run"), ("report", "run", "--baseline", CAR.parent / "car-today.csv"), "x.html"),
    (("convert", CAR), ("convert", U35), "x.xlsx"),
    (("convert", CAR), ("convert", U35), "x/ecus.csv"),
    (
        ("generate", "--ecus", 3, "--components", 5),
        ("generate", "--ecus", 4, "--components", 5),
        "x.json",
    ),
]
RUN = "run", CAR, "--generations", 10, "--backend", "local", "--out", "run"


def copies():
    return [path.read_bytes() for path in sorted(Path().rglob("*.kept-*"))]


@pytest.mark.parametrize(("first", "second", "name"), WRITERS)
def test_own_output_is_replaced_and_all_else_is_kept(first, second, name, cli):
    cli(*RUN)
    file, out = Path(name), ("--out", Path(name).parts[0])
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(b"the user's")
    assert f"kept as {file.with_stem(file.stem + '.kept-1')}" in cli(*first, *out).err
    before = file.read_bytes()
    assert "kept" not in cli(*second, *out).err
    assert (file.read_bytes() != before, copies()) == (True, [b"the user's"])
    file.write_bytes(edited := file.read_bytes() + b"\n")
    assert cli(*second, *out).status == 0
    assert copies() == [b"the user's", edited]


def test_another_commands_output_is_kept(cli):
    cli(*RUN)
    cli("convert", CAR, "--out", "vehicle.xlsx")
    workbook = Path("vehicle.xlsx").read_bytes()
    cli("pick", "run", "--out", "vehicle.xlsx")
    assert copies() == [workbook]


@pytest.mark.parametrize("record", [b"", b"[]", b'{"x.json": 1}', b"\xff"])
def test_with_a_damaged_record_nothing_counts_as_own_output(record, cli):
    cli("convert", CAR, "--out", "x.json")
    Path(RECORD).write_bytes(record)
    assert cli("convert", U35, "--out", "x.json").status == 0
    assert len(copies()) == 1


def test_a_run_spares_a_status_file_that_is_not_its_own(cli):
    Path("run").mkdir()
    Path("run/status.json").write_text('{"review": "open"}')
    assert cli(*RUN).status == 0
    assert copies() == [b'{"review": "open"}']
