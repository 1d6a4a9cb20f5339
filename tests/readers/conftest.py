import pytest

from simout.readers.fast import arrow_csv
from simout.readers.text import blocks
from simout.readers.values import cells
from tests.readers.reading import read_path


@pytest.fixture(autouse=True)
def arrow_for_any_size(monkeypatch):
    """Without the extension, small fixtures go to Arrow's reader as large files do."""
    monkeypatch.setattr(arrow_csv, "FEWEST_BYTES", 0)


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file named "trace", and read it."""

    def write_and_read(content, request=None, **options):
        path = tmp_path / "trace"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_path(path, request, **options)

    return write_and_read


@pytest.fixture(params=["as-shipped", "tiny-blocks", "bulk-parser"])
def any_path(request, monkeypatch):
    """Make a small fixture take the ways that otherwise only large files take."""
    if request.param == "tiny-blocks":
        monkeypatch.setattr(blocks, "BLOCK_BYTES", 16)
    if request.param == "bulk-parser":
        monkeypatch.setattr(cells, "FEW_CELLS", 0)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write text or bytes under a name, in a directory that becomes the current one."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write_file
