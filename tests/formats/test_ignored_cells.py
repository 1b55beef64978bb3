"""Rows and columns that are no records, and what the reader says of them."""

import zipfile

import pytest

import ray_deploy
from ray_deploy import InputError, Instance
from tests.support.instances import simple

ECUS = "name,memory\ne0,10\ne1,20\ne2,60\n"


def read(folder, **tables):
    usual = {
        "ecus": ECUS,
        "components": "name,size\na,1\nb,1\nc,1\n",
        "links": "from,to,frequency,data_size\na,b,1,1\nb,c,1,1\n",
    }
    for name, text in (usual | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return ray_deploy.read(folder)


@pytest.mark.parametrize(
    "rows",
    ["Total,90\nAverage,30", "Average,30", "Ø memory,30\nSumme,90", "Total,\nMin,10\nMax,60"],
)
def test_summaries_are_no_ecus(rows, tmp_path):
    instance = read(tmp_path, ecus=ECUS + rows)
    assert [ecu.name for ecu in instance.ecus] == ["e0", "e1", "e2"]
    assert sum("as a total or an average" in x for x in instance.assumptions) == rows.count(",")


def test_an_ecu_may_have_such_a_name(tmp_path, caplog):
    assert read(tmp_path, ecus=ECUS + "Max,60").ecus[-1].name == "Max"
    assert "is it a total?" in caplog.text
    content = simple([5, 5, 5], [1], buses=[])
    content["ecus"][-1]["name"] = "Average"
    ray_deploy.write(Instance(**content), tmp_path / "car.xlsx")
    assert ray_deploy.read(tmp_path / "car.xlsx") == Instance(**content)


@pytest.mark.parametrize("header", ["components,Member 2,Member 3", "components,Backup,Monitor"])
def test_a_groups_members_in_further_columns(header, tmp_path):
    instance = read(tmp_path, apart=f"{header},Reason\na,b,c,heat\nb,c,,\n")
    assert instance.apart == (("a", "b", "c"), ("b", "c"))
    assert instance.assumptions == ("In apart.csv: ignored as notes: column 'Reason'.",)
    with pytest.raises(InputError, match=r"apart\.csv, row 3.*'d'"):
        read(tmp_path, apart=f"{header}\na,b,c\nb,d,\n")


def test_other_lists_go_on_only_under_a_numbered_header(tmp_path):
    chains = "name,max_latency,components,Step 2,Step 3,Owner\nway,1,a,b,c,a\n"
    assert read(tmp_path, chains=chains).chains[0].components == ("a", "b", "c")


def test_all_that_is_ignored_is_kept_and_names_no_folder(tmp_path):
    ecus = "Our ECUs\nname,memory,owner\n# old,1,\ne0,10,x\n"
    instance = read(tmp_path, ecus=ecus, minutes="a\n", about="author\nnobody\n")
    text = "\n".join(instance.assumptions)
    for words in ("'minutes.csv'", "'about.csv'", "'owner'", "header: row 1", "#: row 3"):
        assert words in text
    assert str(tmp_path) not in text
    ray_deploy.write(instance, tmp_path / "again")
    assert ray_deploy.read(tmp_path / "again") == instance


def test_a_column_of_notes_on_buses_stays_one(tmp_path):
    instance = read(tmp_path, links="from,to,frequency,data_size,Bus\na,b,1,1,CAN or LIN\n")
    assert (instance.links[0].bus, "'Bus'" in instance.assumptions[0]) == (None, True)


def test_a_workbook_with_endless_styles_is_refused(tmp_path):
    ray_deploy.write(Instance(**simple([1], [1])), tmp_path / "car.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "car.xlsx") as old,
        zipfile.ZipFile(tmp_path / "x.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</cellXfs>", b"<xf/>" * 10**6 + b"</cellXfs>")
            )
    with pytest.raises(InputError, match=r"styles\.xml: has more than the limit"):
        ray_deploy.read(tmp_path / "x.xlsx")


def test_another_files_decimal_points_do_not_settle_thousands(tmp_path):
    with pytest.raises(InputError, match="ambiguous"):
        read(tmp_path, ecus="name;memory\ne0;1.984\n", components="name,size\na,0.5\nb,1\nc,1\n")


def test_spellings_that_get_a_warning_and_those_that_do_not(tmp_path, caplog):
    instance = read(
        tmp_path,
        ecus="name,memory,optional\ne0,9,\ne1,8,yes\ne2,7,\ne3,5,yes\n",
        components="name,size,attribute:maker\na,1,west\nb,1,east\nc,1,\n",
        links="from,to,frequency,data_size,message\na,b,1,1,out\na,c,1,1,OUT\n",
        mixing="attribute,at_most\nmaker,2E+00\nmaker,3\nTotal,5\n",
    )
    assert [rule.at_most for rule in instance.mixing] == [2, 3]
    assert "'out' and 'OUT' from 'a' count as two" in caplog.text
    assert ("typo" in caplog.text, "is it a total" in caplog.text) == (False, False)
