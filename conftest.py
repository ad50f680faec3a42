import pytest


@pytest.fixture(autouse=True)
def _examples_write_elsewhere(request):
    """The docstrings' examples write files where they run."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
