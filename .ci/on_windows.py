"""What .ci/wine checks. On Windows itself, run it in an empty folder, with Kinetostat installed."""

import json
import subprocess
import sys
import time
from pathlib import Path

PROGRAM = [sys.executable, "-m", "kinetostat.app"]
RESULTS = Path("results/Компрессор")
PRELUDE = "import os, time; from pathlib import Path\n"


def kinetostat(*arguments):
    print("kinetostat", ascii(" ".join(arguments)), flush=True)
    done = subprocess.run([*PROGRAM, *arguments], capture_output=True, timeout=600)
    assert done.returncode == 0, (done.stdout + done.stderr).decode("utf-8", "replace")
    return done.stdout.decode("utf-8")


def python(script):
    return subprocess.Popen([sys.executable, "-c", PRELUDE + script], stdout=subprocess.PIPE)


def write_model():
    kinetostat("new", "Компрессор", "--from", "slider-crank")
    path = Path("Компрессор.toml")
    text = path.read_text("utf-8").replace("Slider-crank", "Ползун 曲柄").replace("links.rod", 'links."Шатун: 1/2?"')
    text = text.replace("links.piston", "links.NUL").replace('link = "piston"', 'link = "NUL"')
    path.write_text(text, "utf-8-sig")  # as an old Notepad saves it


def check_run():
    out = kinetostat("run", "Компрессор")
    assert all(words in out for words in ("Ползун 曲柄", "N·m", "MuJoCo", "The two solutions agree")), out
    assert "Ползун 曲柄" in (RESULTS / "report.html").read_text("utf-8")


def check_sweep():
    arguments = ("sweep", "Компрессор", "--vary", "rod=90:110:3", "--check", "--json")
    first = json.loads(kinetostat(*arguments))["designs"]
    assert len(first) == 3 and all(design["check"] for design in first), first
    assert json.loads(kinetostat(*arguments))["designs"] == first  # from the journal


def check_exports():
    for kind in ("dxf", "stl", "urdf", "mjcf"):
        kinetostat("export", "Компрессор", "--to", kind)
    assert "Шатун: 1/2?" in (RESULTS / "dxf/02-Шатун-1-2.dxf").read_text("utf-8")
    assert (RESULTS / "stl/03-NUL.stl").stat().st_size > 84
    for kind in ("urdf", "mjcf"):
        assert any("Шатун".encode() in path.read_bytes() for path in (RESULTS / kind).glob("model.*"))


def check_editor():
    from urllib.request import urlopen

    with subprocess.Popen([*PROGRAM, "edit", "Компрессор", "--no-browser"], stdout=subprocess.PIPE) as server:
        try:
            address = server.stdout.readline().decode().strip()

            def ask(call, **request):
                return urlopen(address + call, json.dumps(request).encode(), timeout=600).read()

            opened = json.loads(ask("open"))
            edit = {"do": "set", "name": "speed", "value": "777"}
            text = json.loads(ask("show", text=opened["text"], edit=edit))["text"]
            assert "revision" in json.loads(ask("save", **opened | {"text": text}))
            assert b"rpm = 777\r\n" in Path("Компрессор.toml").read_bytes()
            assert b"report.html" in ask("run")
            assert "Ползун 曲柄".encode() in urlopen(address + "results/report.html").read()
            assert urlopen(address + "main.js").headers["Content-Type"] == "text/javascript"
        finally:
            server.kill()


def check_closed_pipe():
    with subprocess.Popen([*PROGRAM, "schema"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


def check_runs_take_turns():
    from kinetostat.app.report.results_folder import _locked

    script = "from kinetostat.app.report.results_folder import _locked; print(flush=True)\n"
    with _locked(RESULTS):
        other = python(script + "with _locked(Path('RESULTS/Компрессор')): pass")
        other.stdout.readline()
        time.sleep(1)
        assert other.poll() is None
    assert other.wait(60) == 0


def check_workers_end_with_their_parent():
    import _winapi

    parent = python(
        "from kinetostat.design.workers.pool import Pool, _Cores; cores = _Cores(); cores.count = 2\n"
        "print(Pool(cores, 0).map(lambda *_: os.getpid(), None, range(2))[0], flush=True); time.sleep(600)"
    )
    worker = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, int(parent.stdout.readline()))
    assert _winapi.WaitForSingleObject(worker, 1000) == _winapi.WAIT_TIMEOUT
    parent.kill()
    assert _winapi.WaitForSingleObject(worker, 60_000) == _winapi.WAIT_OBJECT_0


if __name__ == "__main__":
    assert sys.platform == "win32"
    write_model()
    for name, check in list(globals().items()):
        if name.startswith("check_") and (not sys.argv[1:] or name in sys.argv):
            check()
            print("passed:", name, flush=True)
