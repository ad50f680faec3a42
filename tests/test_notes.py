import pickle
import re
from pathlib import Path

from fastarchie.notes import MOST_SHOWN, Note, fold


def listed(lines):
    return Path(re.search("listed in (.*)", lines[-1])[1])


def test_a_few_notes_are_shown_whole_and_leave_no_file(tmp_path):
    notes = [Note.of_well(name, "GR is constant.") for name in "ABC"] + ["Something else."]
    assert fold(notes + notes, tmp_path / "all.log") == notes
    assert list(tmp_path.iterdir()) == []


def test_plain_text_folds_whatever_its_subject_numbers_and_mnemonics():
    notes = [
        f"logs/{name}.las: left out {k} row{'s' * (k > 1)} of {name.upper()}X." for k, name in enumerate("abcde", 1)
    ]
    assert fold(notes) == [f"{notes[0]} (4 more like this, for b.las, c.las, d.las and 1 more.)"]


def test_any_number_of_kinds_fits_the_screen_and_the_file_has_every_note(tmp_path):
    notes = [Note.of_well(f"W{w}", f"fault {k}.", kind=str(k), minor=k < 30) for k in range(40) for w in range(50 - k)]
    lines = fold(notes, tmp_path / "all.log", failures={f"logs/{x} 1.las": f"logs/{x} 1.las is empty." for x in "ab"})
    assert "logs/a 1.las is empty. (1 more like this, for b 1.las.)" in lines
    assert len(lines) == MOST_SHOWN
    assert all(any(f"fault {k}." in line for line in lines) for k in range(30, 40))
    assert set(notes) <= set(listed(lines).read_text().splitlines())


def test_a_stale_list_is_removed_but_a_users_file_is_never_touched(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    many, file = [Note.of_well(name, "odd.") for name in "ABCDE"], tmp_path / "all.log"
    assert listed(fold(many, file)) == file
    fold([], file)
    assert not file.exists()
    file.write_text("mine")
    assert many[-1] in listed(fold(many, file)).read_text()
    fold([], file)
    assert file.read_text() == "mine"


def test_a_note_survives_the_way_back_from_a_worker():
    note = pickle.loads(pickle.dumps(Note.of_well("A", "odd.", kind="k", minor=True)))
    assert (note, note.kind, note.subject, note.minor) == ("Well A: odd.", "k", "A", True)
