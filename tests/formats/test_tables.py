import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ray_deploy import InputError, Instance, read
from ray_deploy.formats.instances import read_instance, write_instance
from ray_deploy.formats.tables.numerals import Numerals
from tests.support.instances import HOSTILE, named, networked, without_assumptions

TABLES = {
    "ecus": [["name", "memory", "resource:cpu"], ["Tür", "10.5", "4"], ["007", "2000", ""]],
    "buses": [
        ["name", "data_rate", "delay", "reliability", "ecus"],
        ["can", "62500", "0.002", "0.998", "Tür, 007"],
    ],
    "components": [
        ["name", "size", "allowed_ecus", "resource:cpu"],
        ["a", "1.125", "Tür", "1"],
        ["12", "2", "", ""],
    ],
    "links": [["from", "to", "frequency", "data_size"], ["a", "12", "10", "8"]],
    "apart": [["components"], ["a, 12"]],
}
EXPECTED = Instance(
    name="car",
    ecus=[
        {"name": "Tür", "memory": 10.5, "resources": {"cpu": 4}},
        {"name": "007", "memory": 2000},
    ],
    buses=[
        {
            "name": "can",
            "data_rate": 62500,
            "delay": 0.002,
            "reliability": 0.998,
            "ecus": ["Tür", "007"],
        }
    ],
    components=[
        {"name": "a", "size": 1.125, "allowed_ecus": ["Tür"], "resources": {"cpu": 1}},
        {"name": "12", "size": 2},
    ],
    links=[{"from": "a", "to": "12", "frequency": 10, "data_size": 8}],
    apart=[["a", "12"]],
)


def folder(tmp_path, encoding="utf-8", cell=str, header=str, title=(), name=str, **dialect):
    (tmp_path / "car").mkdir()
    for table, (head, *rows) in TABLES.items():
        text = io.StringIO()
        csv.writer(text, **dialect).writerows(
            [*title, map(header, head), [], *(map(cell, r) for r in rows)]
        )
        (tmp_path / "car" / name(f"{table}.csv")).write_bytes(text.getvalue().encode(encoding))
    return tmp_path / "car"


def workbook(tmp_path, edit):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for table, rows in TABLES.items():
        sheet = book.create_sheet(table)
        for row in rows:
            sheet.append([cell or None for cell in row])
    edit(book)
    book.save(tmp_path / "car.xlsx")
    return tmp_path / "car.xlsx"


def faults(path):
    with pytest.raises(InputError) as raised:
        read(path)
    return str(raised.value)


@pytest.mark.parametrize(
    "habit",
    [
        *(
            {"encoding": code}
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        *({"delimiter": delimiter} for delimiter in ";\t|"),
        *({"lineterminator": end} for end in ("\n", "\r", "\r\r\n")),
        {"delimiter": ";", "cell": lambda text: text.replace(".", ",")},
        {"cell": lambda text: f" {text}\u00a0"},
        {"cell": lambda text: text.replace("0.998", "99.8 %").replace("62500", "62 500")},
        {"cell": lambda text: text.replace("Tür,", "Tu\u0308r,")},
        {"cell": lambda text: text.replace(", ", "\n")},
        {"cell": lambda text: text.replace(", ", ";")},
        {"header": str.upper, "name": str.upper},
        {"header": lambda text: f" {text.replace('_', ' ').replace(':', ': ').title()} "},
        {"title": [["sep=,"], ["Our components", "", ""], []]},
    ],
)
def test_csv_as_people_save_it(habit, tmp_path):
    assert without_assumptions(read(folder(tmp_path, **habit))) == EXPECTED


def test_a_workbook_as_people_type_it(tmp_path):
    def edit(book):
        book["ecus"]["A3"], book["ecus"]["A3"].number_format = 7, "000"
        book["components"]["A3"] = book["links"]["B2"] = 12
        book["components"]["F1"], book["components"]["F2"] = "owner", "body team"
        book["links"].insert_rows(1, 2)
        book["links"]["A1"] = "Traffic"
        book["apart"]["A2"], book["apart"]["B2"] = "a", 12
        book["buses"].title = " Buses "
        book["components"].append(["Total:", 3.125])
        book.create_sheet("scratch")

    notes = []
    assert without_assumptions(read_instance(workbook(tmp_path, edit), notes.append)) == EXPECTED
    assert "'scratch'" in notes[0]
    assert "ignored as notes: column 'owner'" in notes[1]
    assert "row 4: ignored as a total" in notes[3]


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    instance = read(workbook(tmp_path, lambda book: book["components"].merge_cells("C2:C3")))
    assert [component.allowed_ecus for component in instance.components] == [("Tür",)] * 2


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "cause"),
    [
        ("ecus", "B3", "1,000", "'1,000' is ambiguous"),
        ("ecus", "C2", "=1+3", "holds a formula with no saved value"),
        ("ecus", "C2", "#REF!", "holds the error #REF!"),
        ("ecus", "B2", datetime.date(2026, 5, 10), "holds the date or time"),
        ("ecus", "B2", "12 kg", "expected a number, got '12 kg'"),
        ("buses", "D2", 99.8, "reliability: expected a number of at most 1"),
        ("links", "C2", None, "frequency: is required but missing"),
        ("components", "C2", "Tur", "allowed_ecus: unknown ECU 'Tur'; did you mean 'Tür'?"),
        (
            "components",
            "C1",
            "alowed ecus",
            "unknown column 'alowed ecus'; did you mean 'allowed_ecus'?",
        ),
        ("components", "D1", "Size", "the column 'size' appears twice"),
    ],
)
def test_a_fault_names_its_cell_once(sheet, cell, value, cause, tmp_path):
    message = faults(workbook(tmp_path, lambda book: book[sheet].__setitem__(cell, value)))
    assert f"car.xlsx, sheet {sheet}, row {cell[1]}, cell {cell}: {cause}" in message
    assert "\n" not in message


def test_faults_of_several_files_come_together(tmp_path):
    path = folder(tmp_path)
    (path / "apart.csv").rename(path / "apard.csv")
    (path / "links.csv").write_text("from,to,frequency,data_size\na,12,2,5,8\n")
    (path / "buses.csv").write_text("name,rate,delay,reliability,ecus\n")
    message = faults(path)
    assert "unknown file 'apard.csv'; did you mean 'apart'?" in message
    assert "links.csv, row 2, cell E2: '8' lies beyond the last header" in message
    assert "buses.csv, row 1: no column 'data_rate'" in message


def test_another_code_page_is_not_guessed(tmp_path):
    path = folder(tmp_path, "cp1251", cell=lambda text: text.replace("Tür", "Дверь"))
    assert "--encoding" in faults(path)
    assert read_instance(path, encoding="cp1251").ecus[0].name == "Дверь"


@pytest.mark.parametrize(
    ("text", "others", "delimiter", "value"),
    [
        ("1,000", [], ",", None),
        ("1,000", ["0,5"], ";", None),
        ("15,625", ["0.5"], ",", None),
        ("62.500", ["0,5"], ";", None),
        ("62.500", [], ";", None),
        ("1,125", ["0,5"], ";", 1.125),
        ("0,125", [], ";", 0.125),
        ("62.500", [], ",", 62.5),
        ("1.250.000", [], ";", 1_250_000),
        ("1,250.5", [], ",", 1250.5),
        ("1.250,5", [], ";", 1250.5),
        ("1,5E-06", [], ";", 1.5e-6),
        ("1_000", [], ",", None),
        ("nan", [], ",", None),
        ("50%", [], ",", None),
    ],
)
def test_numerals(text, others, delimiter, value):
    numerals = Numerals.seen_in([text, *others])
    if value is None:
        with pytest.raises(ValueError, match=r"ambiguous|expected a number"):
            numerals.parse(text, False, delimiter)
    else:
        assert numerals.parse(text, False, delimiter) == value


def round_trip(instance, folder):
    for form in ("a.xlsx", "b", "c.json"):
        write_instance(instance, folder / form)
        assert read(folder / form) == instance


@pytest.mark.parametrize("seed", range(8))
def test_a_round_trip_changes_nothing(seed, tmp_path):
    round_trip(Instance(**networked(seed), assumptions=["=Guessed, all of it."]), tmp_path)


@given(
    st.lists(
        st.text(min_size=1, max_size=6) | st.text("aA,;\"' =\\\n", min_size=1, max_size=4),
        min_size=1,
        max_size=4,
        unique=True,
    )
)
def test_any_names_survive_a_round_trip(tmp_path_factory, names):
    round_trip(Instance(**named(names)), tmp_path_factory.mktemp("names"))


def test_no_name_becomes_a_formula(tmp_path):
    round_trip(Instance(**named(HOSTILE)), tmp_path)
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")
        for row in sheet
        for cell in row
    ]
    assert not any(cell.data_type == "f" for cell in cells)
    for file in (tmp_path / "b").iterdir():
        rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        assert not any(cell.startswith("=") for row in rows for cell in row)


def test_a_written_workbook_explains_its_headers_and_sizes_its_columns(tmp_path):
    write_instance(EXPECTED, tmp_path / "car.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "car.xlsx"):
        for cell in sheet[1]:
            assert cell.comment.text
            assert sheet.column_dimensions[cell.column_letter].width > len(cell.value)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    path = workbook(tmp_path, lambda book: None)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", bytes(101_000_000))
    assert "limit of 100 MB" in faults(path)


def test_too_many_rows_are_refused(tmp_path):
    path = folder(tmp_path)
    (path / "ecus.csv").write_text("name,memory\n" + "e,1\n" * 2001)
    assert "limit of 2,000 ecus" in faults(path)
