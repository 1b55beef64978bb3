"""Deadlines and safety in tables, beside notes that have the same headings."""

import pytest

from ray_deploy import InputError, Instance, read, write
from tests.support.planted import ring, safe, timed

PLAIN = {
    "ecus": "name,memory\nleft,9\nright,9",
    "components": "name,size\na,1\nb,1",
    "links": "from,to,frequency,data_size\na,b,10,1",
    "buses": "name,data_rate,delay,reliability,ecus\ncan,62500,0.001,1,left;right",
}


def tables(folder, **changed):
    folder.mkdir(exist_ok=True)
    for name, text in (PLAIN | changed).items():
        (folder / f"{name}.csv").write_text(text)
    return read(folder)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["a.xlsx", "b", "c.json"])
def test_a_round_trip_changes_nothing(seed, form, tmp_path):
    for number, content in enumerate((safe(seed, timed).content, ring(seed))):
        instance = Instance(**content)
        write(instance, tmp_path / f"{number}{form}")
        assert read(tmp_path / f"{number}{form}") == instance


def test_columns_as_people_type_them(tmp_path):
    instance = tables(
        tmp_path,
        ecus="Name,Memory,Type,ASIL,Domains,Forwards\nleft,9,m7,ASIL D,p;q,no\nright,9,,ASIL-B,,",
        components="Name,Size,Period [ms],WCET [us],wcet@m7,Preemptible,ASIL,attribute:supplier\n"
        "a,1,10,500,0.2 ms,FALSE,B(D),north\nb,1,,,,,qm,",
        functions="name,channels,survives\nsteer,a,ECU\nsteer,b,",
        mixing="attribute,at most\nsupplier,1",
    )
    (left, right), (a, b) = instance.ecus, instance.components
    assert (left.asil, right.asil, a.asil, b.asil) == ("D", "B", "B", "QM")
    assert (left.domains, left.forwards, right.forwards) == (("p", "q"), False, True)
    assert (a.period, a.wcet, a.wcet_on["m7"]) == pytest.approx((0.01, 0.0005, 0.0002))
    assert (a.preemptible, a.attributes, b.period) == (False, {"supplier": "north"}, None)
    assert [(x.channels, x.survives) for x in instance.functions] == [((("a",), ("b",)), ("ecu",))]
    assert not instance.assumptions


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("components", "name,size,Period\na,1,0.01\nb,1,", "wcet"),
        ("components", "name,size,Priority\na,1,high\nb,1,", "high"),
        ("components", "name,size,ASIL\na,1,D\nb,1,B", "asil in ecus"),
        ("components", "name,size,Deadline\na,1,end of May\nb,1,", "end of May"),
        ("ecus", "name,memory,ASIL\nleft,9,tbd\nright,9,", "tbd"),
        ("ecus", "name,memory,Domains\nleft,9,body\nright,9,", "functions"),
        ("links", "from,to,frequency,data_size,CAN ID\na,b,10,1,17", "arbitration"),
        ("functions", "Function,Owner\nsteering,chassis team", "functions"),
        ("traffic", "bus,frequency,data_size\nsome other,1,1", "some other"),
    ],
)
def test_notes_under_such_headings_stay_notes(table, text, cause, tmp_path, caplog):
    plain, noted = tables(tmp_path / "car"), tables(tmp_path / "car", **{table: text})
    assert noted.model_copy(update={"assumptions": ()}) == plain
    assert cause in " ".join(noted.assumptions)
    assert cause in caplog.text


def test_in_written_tables_a_fault_is_an_error(tmp_path):
    write(Instance(**timed(0).content), tmp_path / "car")
    path = tmp_path / "car" / "components.csv"
    head, first, second, *rest = path.read_text().splitlines()
    cells = second.split(",")
    cells[head.split(",").index("period") - len(head.split(","))] = "soon"
    path.write_text("\n".join([head, first, ",".join(cells), *rest]))
    with pytest.raises(InputError, match=r"components\.csv, row 3.*soon"):
        read(tmp_path / "car")
