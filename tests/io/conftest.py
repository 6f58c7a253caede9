import tempfile

import pytest

from hrvlearn import read


@pytest.fixture
def save(tmp_path):
    """Return a function that writes text or bytes to a file, and gives its path."""

    def write(content, name="recording.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read_back(save):
    """Return a function that saves content under a neutral name, and reads it."""
    return lambda content, **options: read(save(content), **options)


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    """Return the empty folder in which temporary ones are now made."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder
