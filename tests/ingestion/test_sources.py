import zipfile

import lasio
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastarchie as fa
from tests.field.wells import ingest, las, steps, write

DEPTH = steps(1000, 1002)
CURVES = {"RT.OHMM": 5, "PHIE.V/V": 0.2}


def test_files_that_look_like_logs_and_were_not_read_are_named(tmp_path):
    log = las(tmp_path / "logs/a.las", DEPTH, CURVES)
    for archive, member in (("b.zip", "b.las"), ("photos.zip", "core.jpg")):
        with zipfile.ZipFile(tmp_path / "logs" / archive, "w") as opened:
            opened.write(log, member)
    write(tmp_path / "logs/c.LIS", "tape")
    write(tmp_path / "logs/d.run2", log.read_text())
    write(tmp_path / "logs/report.pdf", "%PDF ~V")
    notes = ingest(tmp_path / "logs", tmp_path).notes
    remedies = {line.partition(": ")[0][-5:]: line.split(". ")[-1].split()[0] for line in notes.splitlines()}
    assert remedies == {"b.zip": "Unpack", "c.LIS": "Convert", ".run2": "Name"}
    assert "d.run2: it may" not in ingest([tmp_path / "logs", tmp_path / "logs/d.run2"], tmp_path).notes
    log.unlink()
    with pytest.raises(fa.InputError, match=r"holds no log files.*b\.zip.*Unpack"):
        ingest(tmp_path / "logs", tmp_path)


@pytest.mark.parametrize("release", ["this", "first"])
def test_our_exports_are_passed_over_among_other_logs_but_not_named_or_alone(tmp_path, release):
    project, export = tmp_path / "project", tmp_path / "project/las/A-1.las"
    log = las(project / "logs/a.las", DEPTH, CURVES)
    if release == "this":
        fa.export_las(fa.recompute(log, fa.Model(a=1, m=2, n=2, rw=0.05), tmp_path / "results").path, export.parent)
    else:
        write(export, log.read_text().replace("~A", "~Params\nPROG. fastarchie 0.1.0 : Written by fastarchie\n~A"))
    write(export.parent / "notes.csv", "who,when\nlab,May\n")
    las(log, DEPTH, CURVES | {"RT.OHMM": 8})
    made = ingest(project, tmp_path)
    assert_array_equal(made.only.rt, 8)
    assert "A-1.las: fastarchie exported it" in made.notes
    for source in (export, export.parent, [export, project], [export.parent, log.parent]):
        assert_array_equal(ingest(source, tmp_path).only.rt, 5)


def test_a_workbook_that_lasio_wrote_gives_the_las_files_well(tmp_path):
    file = las(tmp_path / "a.las", DEPTH, {"RT.OHMM": 5, "PHIE.%": 20}, unit="FT")
    lasio.read(file).to_excel(str(tmp_path / "book.xlsx"))
    made = ingest(tmp_path / "book.xlsx", tmp_path)
    assert_allclose(made.wells["A-1"][["depth", "rt", "phi"]], [[depth * 0.3048, 5, 0.2] for depth in DEPTH])
    assert made.notes == ""


def test_a_sheet_of_remarks_is_passed_over_but_a_spoilt_sheet_of_logs_is_not(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {"About": [["Well", "Depth"], ["A", "to TD"]], "Logs": [["DEPTH (m)", "RT"], [1, 5]]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    made = ingest(tmp_path / "book.xlsx", tmp_path)
    assert (made.only.rt.tolist(), 'sheet "About"' in made.notes) == ([5], True)


MISPLACED = {
    "a.csv": ("--tops", "Well,Name,MD / A-1,Upper,1000 / A-1,Lower,1005"),
    "b.csv": ("--tops", "Well,Formation,Top,Base / A-1,Upper,1000,1002"),
    "c.csv": ("--tops", "Well,Surface,MD,TVDSS,Porosity / A-1,Upper,990,960,0.2 / A-1,Lower,1005,975,0.1"),
    "d.txt": ("--tops", 'BEGIN HEADER / MD / Surface / Well / END HEADER / 1000 "Upper Sand" A-1 / 1005 Lower A-1'),
    "tops.csv": ("--tops", "Well,Upper,Lower / A-1,1000,1005"),
    "e.csv": ("--survey", "Well,MD,INC,AZI,TVD / A-1,0,0,0,0 / A-1,1100,5,90,1098"),
    "survey.csv": ("--survey", "Well,MD,TVD / A-1,0,0 / A-1,1100,1098"),
    "f.dev": ("--survey", "# WELL NAME: A-1 / MD Z AZIM INCL / 0 25 0 0 / 1100 -1073 90 5"),
}


@pytest.mark.parametrize("name", MISPLACED)
def test_tops_and_surveys_are_no_logs_and_the_message_names_their_option(tmp_path, name):
    option, text = MISPLACED[name]
    log = las(tmp_path / "logs/a.las", DEPTH, CURVES)
    table = write(tmp_path / "logs" / name, text.replace(" / ", "\n") + "\n")
    with pytest.raises(fa.InputError, match=f"{name} seems to be .* {option} "):
        ingest(table, tmp_path)
    for source in (log.parent, [log, table]):
        made = ingest(source, tmp_path)
        assert_array_equal(made.only.depth, DEPTH)
        assert f"Give it with {option} " in made.notes
    given = {"tops": table} if option == "--tops" else {"surveys": table}
    assert "Give it with" not in ingest(log.parent, tmp_path, **given).notes


def test_a_list_of_zones_that_is_named_beside_the_logs_gives_their_tops(tmp_path):
    log = las(tmp_path / "a.las", DEPTH, CURVES)
    table = write(tmp_path / "zones.csv", f"Well,Zone,MD (m)\nA-1,Upper,{DEPTH[0]}\nA-1,Lower,{DEPTH[2]}\n")
    assert list(ingest([log, table], tmp_path).only.zone) == ["Upper"] * 2 + ["Lower"] * (len(DEPTH) - 2)


def test_a_sparse_log_with_zones_is_no_table_of_tops(tmp_path):
    table = write(tmp_path / "a.csv", "MD (m),Zone,RT,PHI\n1000,Upper,20,0.2\n1010,Lower,30,0.1\n")
    assert ingest(table, tmp_path).only.rt.tolist() == [20, 30]
