import lasio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastarchie.ingestion.steps import Request, Steps
from fastarchie.io.lasio_files import from_lasio
from fastarchie.parallel import Pool
from tests.field.wells import ingest, write

HEADERS = {
    "2.0": "WELL. A-1 : WELL\nUWI . : none\nUWI . 4711 : UWI\nCOMP. Acme : COMPANY\nFLD . Alder : FIELD\nCTRY. :",
    "1.2": "WELL. WELL : A-1\nUWI . UNIQUE WELL ID : 4711\nCOMP. COMPANY : Acme\nFLD . FIELD : Alder",
}


@pytest.fixture(params=HEADERS)
def file(tmp_path, request):
    text = (
        f"~V\nVERS. {request.param} :\nWRAP. NO :\n~W\nNULL. -999.25 :\n{HEADERS[request.param]}\n~P\nEKB.M 25.0 : KB\n"
    )
    text += "~C\nDEPT.FT :\nLLD.OHMM : Deep laterolog\nPHIE.% :\nCALI.IN : Caliper\n~A\n10 5 20 8\n11 -999.25 21 9\n"
    return write(tmp_path / "a.las", text)


def test_the_record_keeps_the_header_and_the_descriptions(tmp_path, file):
    record = ingest(file, tmp_path).details["A-1"]
    assert record["uwi"] == "4711"
    assert record["header"] == {
        "COMP": ["Acme", "", "COMPANY"],
        "FLD": ["Alder", "", "FIELD"],
        "EKB": ["25.0", "M", "KB"],
    }
    assert record["descriptions"] == {"rt": "Deep laterolog", "CALI": "Caliper"}


def test_a_file_that_lasio_read_gives_the_same_well_and_nothing_is_written(tmp_path, file, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [own], [theirs] = (Steps(Pool(1), Request([source])).run() for source in (file, from_lasio(lasio.read(file))))
    assert list(tmp_path.iterdir()) == [file]
    for well in (own, theirs):
        merged = well.merged.load()
        assert (well.details["well"], well.details["header"]["COMP"][0]) == ("A-1", "Acme")
        assert_array_equal(merged.depth, np.array([10, 11]) * 0.3048)
        assert_array_equal([merged.columns["rt"], merged.columns["phi"]], [[5, np.nan], [0.2, 0.21]])
