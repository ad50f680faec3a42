import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which the project may not ship."""
    if not os.environ.get("FASTARCHIE_DATA"):
        pytest.skip("FASTARCHIE_DATA is unset: it names the folder of real data")
    return Path(os.environ["FASTARCHIE_DATA"]).resolve()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder that `fastarchie demo` leaves. Copy it before changing anything in it."""
    from fastarchie.cli import run

    folder = tmp_path_factory.mktemp("demo")
    assert run(["demo", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    from tests.io.bucket import serve

    with serve(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def bucket(s3_server, monkeypatch):
    """The address of an empty bucket, on a server on this machine."""
    from tests.io.bucket import point_at

    point_at(s3_server.port, monkeypatch)
    return s3_server.new_bucket()
