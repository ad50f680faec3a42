import os
import pickle
from pathlib import Path, PureWindowsPath

import pytest

import fastarchie as fa
from fastarchie.io import store


@pytest.mark.parametrize("given", ["s3://b/x/y", "S3://b/x//y/", Path("s3://b/x/y"), PureWindowsPath("s3://b/x/y")])
def test_an_address_survives_pathlib_and_pickle(given):
    place = store.as_place(given, "It")
    assert str(place) == "s3://b/x/y"
    assert pickle.loads(pickle.dumps(place)) == place.parent / "y"


@pytest.mark.parametrize("given", ["C:/logs", "C:\\logs", "a:b/c", "logs/s3://x"])
def test_a_drive_or_a_colon_makes_no_address(given):
    assert store.as_place(given, "It") == Path(given)


@pytest.mark.parametrize(
    "given",
    ["ftp://me:hush@b/x", "s3://me:hush@b/x", "s3://me:hush/x@b/x", "s3://b/x?secret_key=hush", "abfs://:hush@a/x"],
)
def test_an_unknown_scheme_or_a_secret_is_refused_and_not_repeated(given):
    with pytest.raises(fa.InputError) as refusal:
        store.as_place(given, "It")
    assert "hush" not in str(refusal.value)


@pytest.mark.parametrize("windows", [False, True])
def test_a_stamp_changes_with_the_content_where_size_and_time_are_kept(tmp_path, monkeypatch, windows):
    monkeypatch.setattr(store, "WINDOWS", windows)
    (file := tmp_path / "a").write_text("old")
    before, status = store.stamp(file), file.stat()
    assert store.list_files(tmp_path) == [(file, "a", 3, before)]
    while file.stat().st_ctime_ns == status.st_ctime_ns:  # the file system's clock moves in steps
        file.write_text("new")
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert store.stamp(file) != before


def test_a_listing_leaves_out_what_is_hidden_refused_or_ours(tmp_path):
    for name in ("z", "a/b", "a/.c", ".d/e", "out/.fastarchie/results", "out/f", "no.txt"):
        store.write_text(tmp_path / name, name)
    found = store.list_files(tmp_path, keep=lambda name: not name.endswith(".txt"), skip=["results"])
    assert [entry.name for entry in found] == ["z", "a/b"]
    assert store.list_files(tmp_path / "missing") == []
