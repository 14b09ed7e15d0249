"""Names in any script, where the system's encoding is not UTF-8."""

import ast
import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from kinetostat.app.cli import run_command_line
from kinetostat.app.report.results_folder import results_folder
from kinetostat.app.showing import terminal
from kinetostat.models.files.loading import MACHINES

ROOT = Path(__file__).parents[2]


def write_model(path, rod):
    text = (MACHINES / "slider-crank.toml").read_text("utf-8")
    path.write_text(text.replace("links.rod", f'links."{rod}"'), "utf-8")


def printed(monkeypatch, text, encoding, is_terminal=False):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stdout", stream)
    terminal.set_encoding()
    print(text, end="", flush=True)
    return stream.buffer.getvalue()


def test_redirected_output_is_utf8_unless_another_encoding_is_asked_for(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert printed(monkeypatch, "Шатун 曲柄 N·m", "cp1252") == "Шатун 曲柄 N·m".encode()
    monkeypatch.setenv("PYTHONIOENCODING", "cp1251")
    assert printed(monkeypatch, "Шатун", "cp1251") == "Шатун".encode("cp1251")


def test_a_legacy_terminal_gets_stand_ins_that_keep_names_apart(monkeypatch):
    assert printed(monkeypatch, "Шатун 曲柄 kg·m²", "cp1251", True).decode("cp1251") == r"Шатун \u66f2\u67c4 kg·m^2"


def test_a_file_name_that_is_no_text_can_be_printed(monkeypatch):
    assert printed(monkeypatch, "\udcd8.toml", "utf-8") == rb"\udcd8.toml"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere file names are always Unicode")
def test_a_bare_c_locale_reads_and_writes_files_in_any_script(tmp_path):
    write_model(path := tmp_path / "Компрессор.toml", "Шатун")
    (tmp_path / "Нагрузка.csv").write_text("angle,torque\n0,1\n360,1\n")
    path.write_text(path.read_text("utf-8") + '[[loads]]\nlink = "crank"\ntable = "Нагрузка.csv"\n', "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "kinetostat.app", "export", "Компрессор", "--to", "dxf"],
        cwd=tmp_path,
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "results/Компрессор/dxf" in done.stdout
    assert "Шатун" in (tmp_path / "results/Компрессор/dxf/02-Шатун.dxf").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rod", "encoding", "stem"),
    [("Шатун 曲柄", "cp1251", "02-Шатун"), ("कड़ी", "utf-8", "02-कड़ी"), ("../CON: a*?. ", "utf-8", "02-CON-a")],
)
def test_a_parts_file_has_a_name_that_the_system_allows(command, tmp_path, monkeypatch, rod, encoding, stem):
    write_model(tmp_path / "mine.toml", rod)
    monkeypatch.setattr(sys, "getfilesystemencoding", lambda: encoding)
    assert command("export", "mine", "--to", "stl", "--out", "out").status == 0
    assert (tmp_path / "out" / f"{stem}.stl").is_file()


def test_no_text_file_is_opened_in_the_systems_encoding():
    places = {"open": 2, "read_text": 0, "write_text": 1}  # of the encoding, among the arguments of Path's methods
    unsaid = []
    for path in (
        path for top in ("meshes", "models", "analysis", "design", "sim", "app") for path in (ROOT / top).rglob("*.py")
    ):
        source = path.read_text("utf-8")
        for call in ast.walk(ast.parse(source)) if any(f"{name}(" in source for name in places) else ():
            if not isinstance(call, ast.Call):
                continue
            name = "open" if ast.unparse(call.func) == "open" else getattr(call.func, "attr", "")
            if name not in places or ast.unparse(call.func) in ("os.open", "Image.open", "webbrowser.open"):
                continue
            is_binary = name == "open" and any(
                getattr(each, "value", "") in ("rb", "wb", "ab", "xb") for each in call.args
            )
            if not (is_binary or len(call.args) > places[name] or "encoding" in [each.arg for each in call.keywords]):
                unsaid.append(f"{path.name}: {ast.unparse(call)}")
    assert unsaid == []


def test_results_are_made_in_a_folder_with_the_usual_rights(tmp_path):
    """On Windows, files keep the rights of the folder in which they were made."""
    (tmp_path / "usual").mkdir()
    with results_folder(tmp_path / "out", "job") as staged:
        assert staged.stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("CON", "the name CON"),
        ("sub\\com1.old", "the name com1"),
        ("nul/mine", "the name nul"),
        ("a:b", "no ':'"),
        ("C:\\work\\gear 1:2", "no ':'"),
        ("what?", "no '?'"),
        ("conrod", None),
        ("C:\\work\\mine", None),
    ],
)
def test_new_refuses_the_names_that_windows_forbids(command, tmp_path, monkeypatch, name, cause):
    monkeypatch.setattr("kinetostat.app.commands.catalogue.sys", SimpleNamespace(platform="win32"))
    if cause is None and sys.platform == "win32" and ":" in name:
        name = str(tmp_path / "mine")
    status, _, err = command("new", name)
    if cause is None:
        assert status == 0
    else:
        assert (status, cause in err, list(tmp_path.iterdir())) == (2, True, [])


def test_a_closed_pipe_on_windows_ends_quietly(monkeypatch, capsys):
    class Closed(io.StringIO):
        def write(self, text):
            monkeypatch.setattr(sys, "platform", "win32")
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(SystemExit) as exit_:
        run_command_line(["--version"])
    monkeypatch.undo()
    assert (exit_.value.code, capsys.readouterr().err) == (1, "")


@pytest.mark.slow
def test_a_sweep_needs_no_engine_to_be_installed(command, monkeypatch):
    from importlib.metadata import Distribution

    discover = Distribution.discover
    monkeypatch.setattr(
        Distribution,
        "discover",
        lambda **how: iter(()) if how.get("name") in ("pybullet", "mujoco") else discover(**how),
    )
    status, out, _ = command("sweep", "slider-crank", "--vary", "rod=90,110", "--json")
    assert status == 0 and len(json.loads(out)["designs"]) == 2
