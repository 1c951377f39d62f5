import tempfile
import time

import psutil
import pytest


@pytest.fixture(autouse=True)
def temporary_folder(tmp_path_factory, monkeypatch):
    """Every test here must leave no process and no temporary file."""
    folder = tmp_path_factory.mktemp("scratch") / "it's a $(folder); {}"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    before = set(psutil.Process().children())
    yield folder
    assert set(psutil.Process().children()) <= before
    assert not list(folder.iterdir())


@pytest.fixture
def all_end():
    """Whether processes are gone, or soon will be."""

    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    def check(processes, seconds=5):
        deadline = time.monotonic() + seconds
        while not all(map(has_ended, processes)) and time.monotonic() < deadline:
            time.sleep(0.01)
        return all(map(has_ended, processes))

    return check
