"""A file that cannot be written gives one line that names it, and status 2."""

import errno
import io
import sys
from pathlib import Path

import pytest

from kinetostat.app.report.results_folder import results_folder
from kinetostat.app.report.spreadsheets import save_tables
from kinetostat.app.showing.tables import Column, Table
from kinetostat.design.sweeps.journal import journal

TABLES = {"peaks": Table("", [Column("n", "", "g")], [[n / 7] for n in range(500)])}


@pytest.fixture
def small_files():
    """Returns a context in which no file can grow beyond so many bytes."""
    resource = pytest.importorskip("resource")

    class Limit:
        def __init__(self, size):
            self.size, self.before = size, resource.getrlimit(resource.RLIMIT_FSIZE)

        def __enter__(self):
            resource.setrlimit(resource.RLIMIT_FSIZE, (self.size, self.before[1]))

        def __exit__(self, *_):
            resource.setrlimit(resource.RLIMIT_FSIZE, self.before)

    return Limit


@pytest.mark.parametrize("form", ["stl", "dxf", "urdf", "mjcf"])
@pytest.mark.slow
def test_an_export_onto_a_full_disk_names_the_file(form, command, small_files):
    assert command("export", "guide-bar", "--to", form, "--out", "whole").status == 0
    with small_files(2000):
        status, _, said = command("export", "guide-bar", "--to", form, "--out", "out")
    file, cause = said.removeprefix("error: ").split(": ", 1)
    assert (status, cause) == (2, "cannot be written: File too large\n")
    assert Path("whole", Path(file).relative_to("out")).stat().st_size > 2000
    assert not Path("out").exists()


def test_a_workbook_and_a_journal_name_the_users_place(tmp_path, small_files):
    import xlsxwriter  # noqa: F401

    with pytest.raises(OSError) as caught, small_files(2000), results_folder(tmp_path, "run") as staged:
        save_tables(TABLES, staged)
    assert caught.value.filename == str(tmp_path / "results.xlsx")
    with pytest.raises(OSError) as caught, small_files(10), journal(tmp_path, "0" * 64):
        pass
    assert caught.value.filename == str(tmp_path)


def test_a_workbook_that_is_held_open_is_named(tmp_path, monkeypatch):
    replace = Path.replace

    def held(self, target):
        if target.name == "results.xlsx":
            raise PermissionError(errno.EACCES, "Access is denied", str(self), None, str(target))
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(OSError, match="open in another program") as caught, results_folder(tmp_path, "run") as staged:
        save_tables(TABLES, staged)
    assert caught.value.filename == str(tmp_path / "results.xlsx")


def test_standard_output_is_named(command, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sys, "stdout", Full())
    status, _, said = command("models")
    assert (status, said) == (2, "error: standard output: cannot be written: No space left on device\n")
