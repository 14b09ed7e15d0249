"""Writing results never destroys a file of the user's, and an interrupted run leaves the previous ones whole."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from kinetostat.app.report.results_folder import LIST_NAME, results_folder
from kinetostat.models import KinetostatError

OLD = {"a.csv": "old a", "plots/b.svg": "old b", "stale.csv": "old"}
NEW = {"a.csv": "new a", "added.csv": "new", "plots/b.svg": "new b"}

# Sends itself a signal while it writes, or just after the first file is put in place.
RUN = f"""
import signal, sys
from pathlib import Path
from kinetostat.app.report.results_folder import results_folder

folder, number, when = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
rename = Path.replace

def replace(source, target):
    rename(source, target)
    if "a.csv" in (source.name, target.name):
        signal.raise_signal(number)

Path.replace = replace
with results_folder(folder, "run") as staged:
    (staged / "plots").mkdir()
    for name, text in {NEW}.items():
        (staged / name).write_text(text)
    if when == "writing":
        signal.raise_signal(number)
"""


def write(folder, files, job="run", then=None):
    with results_folder(folder, job) as staged:
        for name, text in files.items():
            (staged / name).parent.mkdir(exist_ok=True)
            (staged / name).write_text(text)
        if then:
            raise then


def shown(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith(".")}


def hidden(folder):
    return {path.name for path in folder.glob(".*")} - {LIST_NAME}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "out", OLD)
    return tmp_path / "out"


def test_a_run_replaces_its_own_files_and_leaves_the_rest(folder):
    (folder / "notes.txt").write_text("mine")
    write(folder, {"other.svg": "other"}, "check")
    write(folder, NEW)
    assert shown(folder) == NEW | {"notes.txt": "mine", "other.svg": "other"}


@pytest.mark.parametrize("name", ["added.csv", "a.csv", "more"], ids=["foreign", "edited", "where a folder goes"])
def test_a_file_of_the_users_in_the_way_stops_everything(name, folder):
    (folder / name).write_text("mine")
    with pytest.raises(KinetostatError, match="in the way"):
        write(folder, NEW | {"more/c.csv": "new"})
    assert shown(folder) == OLD | {name: "mine"}


def test_an_edited_result_that_is_no_longer_written_stays(folder):
    (folder / "stale.csv").write_text("mine")
    write(folder, NEW)
    assert shown(folder) == NEW | {"stale.csv": "mine"}


def test_jobs_share_a_name(folder):
    write(folder, {"a.csv": "theirs"}, "other")
    write(folder, {"else.csv": "theirs"}, "other")
    write(folder, NEW)
    write(folder, {"a.csv": "theirs"}, "other")
    write(folder, OLD)
    write(folder, {}, "other")
    assert shown(folder) == OLD


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_exception_changes_nothing(error, folder):
    for target in (folder, folder / "fresh" / "deep"):
        with pytest.raises(error):
            write(target, NEW, then=error)
    assert shown(folder) == OLD
    assert not hidden(folder)
    assert not (folder / "fresh").exists()


def test_a_locked_file_undoes_the_rest(folder, monkeypatch):
    rename = Path.replace

    def replace(source, target):
        if target.name == "b.svg":
            raise PermissionError
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(PermissionError):
        write(folder, NEW)
    assert shown(folder) == OLD


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and locks")
@pytest.mark.parametrize(
    ("name", "when", "expected"),
    [
        ("SIGTERM", "writing", OLD),
        ("SIGKILL", "writing", OLD),
        ("SIGTERM", "renaming", NEW),
        ("SIGKILL", "renaming", OLD | {"a.csv": "new a"}),
    ],
)
@pytest.mark.slow
def test_a_killed_run_loses_no_file_and_the_next_clears_up(name, when, expected, folder):
    number = getattr(signal, name)
    assert subprocess.run([sys.executable, "-c", RUN, folder, str(int(number)), when], timeout=60).returncode == -number
    assert shown(folder) == expected
    write(folder, {"a.csv": "last"})
    assert shown(folder) == {"a.csv": "last"}
    assert not hidden(folder)


def test_a_run_in_progress_is_no_leftover(folder):
    with results_folder(folder, "slow") as staged:
        (staged / "slow.csv").write_text("slow")
        write(folder, NEW)
    assert shown(folder) == NEW | {"slow.csv": "slow"}
