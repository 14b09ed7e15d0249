"""The viewer on a display of the test's own, without a display, and as a recording."""

import errno
import io
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageGrab, ImageSequence

from kinetostat.models import KinetostatError, load
from kinetostat.sim import view
from kinetostat.sim.viewer.watching import _window, has_window

x11_only = pytest.mark.skipif(sys.platform != "linux" or not has_window(), reason="needs X11 and pybullet")


def coloured(picture: Image.Image) -> dict[str, np.ndarray]:
    """Which pixels belong to what, by hue, whatever the lighting."""
    hue, saturation, value = np.moveaxis(np.asarray(picture.convert("RGB").convert("HSV"), float), -1, 0)
    hues = {"arrows": 359, "crank": 39, "coupler": 210, "rocker": 152, "path": 311}
    vivid = (saturation > 100) & (value > 100)
    return {name: vivid & (abs((hue * 360 / 255 - at + 180) % 360 - 180) < 8) for name, at in hues.items()}


@pytest.mark.slow
def test_a_recording_loops_over_one_cycle_with_arrows_and_paths(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capfd: pytest.CaptureFixture[str]
) -> None:
    monkeypatch.delenv("DISPLAY", raising=False)
    done: list[float] = []
    view(load("take-up"), record=tmp_path / "take-up.gif", progress=done.append)

    assert [path.name for path in tmp_path.iterdir()] == ["take-up.gif"]
    assert done == sorted(done) and done[-1] == 1
    assert capfd.readouterr() == ("", "")
    with Image.open(tmp_path / "take-up.gif") as gif:
        assert gif.info["loop"] == 0 and gif.n_frames == 90
        frames = [coloured(frame) for index, frame in enumerate(ImageSequence.Iterator(gif)) if index % 44 < 2]
    assert all(pixels.sum() > 100 for pixels in frames[0].values())
    first, second, halfway, _, _, last = (frame["rocker"] for frame in frames)
    assert (first ^ last).sum() < 2 * (first ^ second).sum() < (first ^ halfway).sum()


def test_an_interrupted_recording_leaves_the_old_file(tmp_path: Path) -> None:
    def interrupt(_: float) -> None:
        raise KeyboardInterrupt

    path = tmp_path / "old.gif"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        view(load("take-up"), record=path, progress=interrupt)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(("name", "cause"), [("missing/a.gif", "cannot be written"), ("a.mp4", "end in .gif")])
def test_a_recording_that_cannot_be_written_says_why(tmp_path: Path, name: str, cause: str) -> None:
    with pytest.raises(KinetostatError, match=cause):
        view(load("take-up"), record=tmp_path / name)
    assert not list(tmp_path.iterdir())


@x11_only
def test_without_a_display_recording_is_suggested(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(KinetostatError, match=r"no display.*--record FILE\.gif"):
        view(load("take-up"))


def test_a_pipe_that_is_closed_as_on_windows_ends_the_viewer_cleanly(monkeypatch: pytest.MonkeyPatch) -> None:
    class ClosedPipe(io.RawIOBase):
        def writable(self) -> bool:
            return True

        def write(self, _: bytes) -> int:
            raise OSError(errno.EINVAL, "Invalid argument")

    process = subprocess.Popen([sys.executable, "-c", ""], stdout=subprocess.PIPE)
    process.stdin = io.BufferedWriter(ClosedPipe())
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: process)
    with _window() as exchange:
        assert exchange({}) is None


@contextmanager
def xvfb(*options: str) -> Iterator[str]:
    """The name of a display that lasts as long as the context."""
    for program in ("Xvfb", "xdotool"):
        if not shutil.which(program):
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{program} is not installed")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1280x800x24",
        "-nolisten",
        "tcp",
        "-noreset",
        *options,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


@x11_only
def test_a_display_without_opengl_is_an_error_and_not_a_crash(
    monkeypatch: pytest.MonkeyPatch, capfd: pytest.CaptureFixture[str]
) -> None:
    with xvfb("-extension", "GLX") as display:
        monkeypatch.setenv("DISPLAY", display)
        with pytest.raises(KinetostatError, match=r"OpenGL.*--record FILE\.gif"):
            view(load("take-up"), seconds=1)
    assert capfd.readouterr() == ("", "")


def eventually(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, what
        time.sleep(0.2)


@contextmanager
def open_viewer(display: str) -> Iterator[subprocess.Popen[bytes]]:
    """A program that shows the take-up. It must have ended silently and well when the context does."""
    # A shell's background job, as CI may be, inherits an ignored Ctrl-C.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script += "from kinetostat import models, sim; sim.view(models.load('take-up'), seconds=300)"
    with subprocess.Popen(
        [sys.executable, "-c", script],
        env=os.environ | {"DISPLAY": display},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as viewer:

        def drawn() -> bool:
            assert viewer.poll() is None, viewer.stdout.read()
            return all(pixels.sum() > 200 for pixels in coloured(ImageGrab.grab(xdisplay=display)).values())

        try:
            eventually(drawn, "the machine, its arrows and its paths are not drawn")
            yield viewer
            assert viewer.communicate(timeout=30)[0] == b""
            assert viewer.returncode == 0
        finally:
            viewer.kill()


def xdotool(display: str, *arguments: str) -> None:
    subprocess.run(["xdotool", *arguments], env=os.environ | {"DISPLAY": display}, check=True, timeout=30)


@x11_only
@pytest.mark.slow
def test_the_viewer_draws_the_running_machine_and_pause_stops_it() -> None:
    with xvfb() as display, open_viewer(display) as viewer:

        def moves() -> bool:
            before = coloured(ImageGrab.grab(xdisplay=display))["coupler"]
            time.sleep(0.7)
            after = coloured(ImageGrab.grab(xdisplay=display))["coupler"]
            assert after.any()
            return bool((before ^ after).any())

        eventually(moves, "the machine does not run")
        xdotool(display, "mousemove", "640", "400", "key", "space")
        eventually(lambda: not moves() and not moves(), "pause does not stop the machine")
        xdotool(display, "mousemove", "60", "746", "click", "1")
        eventually(moves, "the button does not start it again")
        viewer.send_signal(signal.SIGINT)


@x11_only
@pytest.mark.slow
def test_closing_the_window_ends_the_viewer_cleanly() -> None:
    with xvfb() as display, open_viewer(display):
        # What a window manager does to a window that, like pybullet's, has no handler for closing.
        xdotool(display, "search", "--name", "Bullet Physics", "windowkill")
