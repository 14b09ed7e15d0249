"""Without pybullet, the machine and its forces are shown in a web page."""

import base64
import io
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import webbrowser

import numpy as np
import pytest
from editing import chromium
from PIL import Image

from kinetostat.analysis import analyze
from kinetostat.models import KinetostatError, load
from kinetostat.sim import view
from kinetostat.sim.viewer import watching
from kinetostat.sim.viewer.playback import playing
from support import four_bar, model_of

pytest.importorskip("mujoco")


def frames_of(page):
    return json.loads(re.search(r'<script id="frames".*?>(.*?)</script>', page)[1])


def arrows(frame):
    picture = Image.open(io.BytesIO(base64.b64decode(frame["picture"].partition(",")[2])))
    red, green, blue = np.asarray(picture.convert("RGB")).T
    return (red > 200) & (green < 50) & (blue < 50)


def test_what_is_drawn_is_the_machine_and_its_forces():
    model = load("take-up")
    cycle = analyze(model, 4)
    with playing(model, "mujoco") as playback:
        instants = playback.cycle(4)
    for index, instant in enumerate(instants):
        for name, at in instant.points.items():
            np.testing.assert_allclose(at, cycle.points[name].position[index], atol=1e-6)
        for name, force, _ in instant.forces:
            expected = cycle.joints[name].force
            np.testing.assert_allclose(force, expected[index], atol=0.02 * np.abs(expected).max())


@pytest.mark.slow
def test_without_pybullet_the_command_opens_a_page_and_says_how_to_get_the_window(tmp_path):
    script = """
import runpy, sys, webbrowser
sys.modules["pybullet"] = None
webbrowser.open = lambda address: print("opened", address)
runpy.run_module("kinetostat.app", run_name="__main__")
"""
    environment = os.environ | {"BROWSER": "any"}
    command = [sys.executable, "-c", script, "view", "take-up"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert re.search(r"Wrote results.take-up.view\.html.*conda-forge.*opened \S*view\.html", done.stdout, re.DOTALL)
    page = (tmp_path / "results/take-up/view.html").read_text(encoding="utf-8")
    assert "joint forces, from MuJoCo" in page
    frames = frames_of(page)
    first, halfway = arrows(frames[0]), arrows(frames[len(frames) // 2])
    assert min(first.sum(), halfway.sum(), (first ^ halfway).sum()) > 200


@pytest.mark.slow
def test_from_python_the_page_is_named_and_names_stay_text(tmp_path, monkeypatch):
    opened, name = [], "Шатун 连杆 </script><b>$title"
    monkeypatch.setattr(watching, "has_window", lambda: False)
    monkeypatch.setattr(watching, "_RECORDED_FRAMES", 3)
    monkeypatch.setattr(watching, "_MOST_FRAMES", 3)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setenv("BROWSER", "any")
    document = four_bar() | {"name": name}
    document["links"]["coupler"]["points"][name] = [30, 20]
    model = model_of(document)

    with pytest.raises(KinetostatError):
        view(model, time=math.nan, engine="mujoco")
    assert not opened and not list(tmp_path.iterdir())

    warnings = view(model, time=0.01, engine="mujoco")
    (path,) = tmp_path.glob("*/view.html")
    assert len(opened) == 1 and str(path) in warnings[-1] and "conda-forge" in warnings[-1]
    page = path.read_text(encoding="utf-8")
    assert "<h1>Шатун 连杆 &lt;/script&gt;" in page and "<b>" not in page
    assert name in [text for text, _, _ in frames_of(page)[0]["labels"]]


@pytest.mark.slow
def test_in_chromium_the_page_plays_pauses_and_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "_RECORDED_FRAMES", 4)
    monkeypatch.setattr(watching, "_MOST_FRAMES", 4)
    view(model_of(four_bar()), record=tmp_path / "view.html", engine="mujoco")
    statuses = [frame["status"] for frame in frames_of((tmp_path / "view.html").read_text(encoding="utf-8"))]
    assert len(set(statuses)) == 4
    with chromium() as browser:
        page = browser.new_page()
        page.goto((tmp_path / "view.html").as_uri())

        def wait_for(status):
            page.wait_for_function("text => document.querySelector('#status').textContent === text", arg=status)

        wait_for(statuses[2])
        page.keyboard.press("Space")
        shown = statuses.index(page.get_by_text(", paused").text_content().removesuffix(", paused"))
        page.get_by_text("step: right").click()
        wait_for(statuses[(shown + 1) % 4] + ", paused")
