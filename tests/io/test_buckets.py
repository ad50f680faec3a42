import http.server
import threading
import time

import pytest
from pyarrow import fs

import fastarchie as fa
from fastarchie.io import buckets, leases, store
from tests.io.bucket import KEY, SECRET, dead_port, point_at


@pytest.fixture
def top(bucket, monkeypatch):
    monkeypatch.setattr(leases, "BEAT_SECONDS", 0.3)
    return store.as_place(bucket, "It")


def test_a_prefix_lists_as_a_folder_does(top, tmp_path):
    for folder in (top / "x", tmp_path):
        for name in ("z", "a b/Bjørn+1 %20.las", "a b/.c", ".d/e", "out/.fastarchie/results", "out/f", "a/b/c", "zz/y"):
            store.write_text(folder / name, name)
    store.write_text(top / "x-beside", "")
    there, here = (store.list_files(folder, skip=["results"]) for folder in (top / "x", tmp_path))
    assert [entry[1:3] for entry in there] == [entry[1:3] for entry in here]
    assert [store.read_bytes(entry.place).decode() for entry in there] == ["z", "a/b/c", "a b/Bjørn+1 %20.las", "zz/y"]
    store.write_text(top / "x/z", "y")
    assert store.stamp(top / "x/z") != there[0].stamp
    assert store.stamp(there[1].place) == there[1].stamp
    store.remove(top / "x/z")
    with pytest.raises(FileNotFoundError):
        store.read_bytes(top / "x/z")


def test_a_listing_takes_one_request_a_thousand_objects(top, s3_server):
    for k in range(1001):
        s3_server.ask("PUT", f"/{top.bucket}/many/{k}", b"x")
    before = len(s3_server.requests())
    assert len(store.list_files(top / "many", stamps=False)) == 1001
    assert len(s3_server.requests()) - before == 2


def test_a_prefix_that_is_not_ours_is_left_alone(top):
    store.write_text(top / "theirs/notes.txt", "mine")
    for place in (top, top / "theirs", top / "theirs/notes.txt"):
        with pytest.raises(fa.InputError, match="left alone"), store.claim(place, "field"):
            pass
    assert [name for name, info in buckets.below(top).items() if info.is_file] == ["theirs/notes.txt"]


def test_a_second_writer_is_refused_while_the_first_lives(top):
    with store.claim(top / "out", "results") as staging:
        with pytest.raises(fa.InputError, match="Another run is writing"), store.claim(top / "out", "results"):
            pass
        store.write_text(top / "out/run.json", "first", staging)
    with store.claim(top / "out", "results"):
        assert store.read_bytes(top / "out/run.json") == b"first"


def test_a_writer_that_was_taken_for_dead_writes_no_more(top, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(leases, "_beat", lambda lease, done: None)
        staging = (stalled := store.claim(top / "out", "results")).__enter__()
    with store.claim(top / "out", "results") as second:
        store.write_text(top / "out/run.json", "second", second)
    with pytest.raises(fa.InputError, match="took over"):
        store.write_text(top / "out/run.json", "first", staging)
    with pytest.raises(fa.InputError, match="took over"):
        stalled.__exit__(None, None, None)
    assert store.read_bytes(top / "out/run.json") == b"second"


ACTS = [store.exists, store.list_files, store.read_bytes, store.open_input, lambda place: store.write_text(place, "x")]


@pytest.mark.parametrize("act", ACTS)
def test_a_missing_bucket_is_named(top, act):
    with pytest.raises(store.StoreError, match="bucket of s3://nowhere/x does not exist"):
        act(store.as_place("s3://nowhere/x", "It"))


class Refusing(http.server.BaseHTTPRequestHandler):
    def refuse(self):
        body = f"<Error><Code>InvalidAccessKeyId</Code><Message>No key {KEY}</Message></Error>".encode()
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(403)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)

    do_GET = do_HEAD = do_PUT = do_POST = refuse


def test_refused_access_is_named_without_the_keys(monkeypatch):
    with http.server.HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        point_at(server.server_port, monkeypatch)
        for act in ACTS:
            with pytest.raises(store.StoreError, match="Access to s3://b/x was refused") as refusal:
                act(store.as_place("s3://b/x", "It"))
            assert [secret for secret in (KEY, SECRET) if secret in str(refusal.value)] == []
        server.shutdown()


def test_an_unreachable_store_is_named_within_seconds_without_its_endpoint(monkeypatch):
    with dead_port() as port:
        point_at(port, monkeypatch)
        start = time.monotonic()
        with pytest.raises(store.StoreError, match="s3://b/x cannot be reached") as refusal:
            store.list_files(store.as_place("s3://b/x", "It"))
    assert time.monotonic() - start < 30
    assert "127.0.0.1" not in str(refusal.value)
    assert str(port) not in str(refusal.value)


def test_google_and_azure_addresses_reach_their_clients(monkeypatch, tmp_path):
    """A folder stands in for each client, since a real one would look for credentials."""
    made = []

    def stand_in(*account, **options):
        made.append((*account, options.get("account_key")))
        return fs.SubTreeFileSystem(str(tmp_path), fs.LocalFileSystem())

    monkeypatch.setattr(fs, "GcsFileSystem", stand_in)
    monkeypatch.setattr(fs, "AzureFileSystem", stand_in)
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT", "mine")
    monkeypatch.setenv("AZURE_STORAGE_KEY", SECRET)
    store.write_text(tmp_path / "logs/a", "text")
    for address in ("gs://logs/a", "az://logs/a", "abfss://logs@other.dfs.core.windows.net/a"):
        assert store.read_bytes(store.as_place(address, "It")) == b"text"
    assert made == [(None,), ("mine", SECRET), ("other", SECRET)]
