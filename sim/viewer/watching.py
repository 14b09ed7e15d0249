"""Shows the simulation, slowed down: in the pybullet viewer, or as a GIF."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

import numpy as np

from ... import analysis
from ...models import KinetostatError, Model
from ..solids.arrangement import arrange
from . import window
from .playback import Playback, playing
from .replay import Replay
from .scene import ARROW, BACKGROUND, Scene, compose
from .window import Controls, Setup, Update

_CYCLE_TIME = 4.0  # s, at the usual pace
_RECORDED_FRAMES = 90
_TRACED_INSTANTS = 2 * _RECORDED_FRAMES
_FRAMES_A_TURN, _MOST_FRAMES = 30, 450  # in the recording of a run under the motor
_SHORTEST_FRAME, _LONGEST_FRAME = 1 / 60, 0.25  # s

_Exchange = Callable[[Setup | Update], Controls | None]


def view(
    model: Model,
    *,
    time: float | None = None,
    record: str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    progress: Callable[[float], None] | None = None,
    pin_diameters: Mapping[str, float] | None = None,
) -> tuple[str, ...]:
    """Watch the simulation, with its joint forces and the paths of its points of interest.

    Returns when the window is closed, on Ctrl-C, or after `seconds`. With `record`, no window opens: one
    cycle is written to that GIF file, and `progress` is told what fraction is done. `pin_diameters` (m, by
    the pin's name) sizes the pins that are drawn. With `time` (s), the run of `simulate_motor` takes the place
    of the cycle. The result is the warnings of the model and of that run.
    """
    report = progress or (lambda _: None)
    if record is not None and Path(record).suffix.lower() != ".gif":
        raise KinetostatError("a recording is a GIF, so its name must end in .gif", file=str(record))
    if time is None:
        # The engine would run on with its loops torn open; this says where and why a linkage cannot move.
        analysis.analyze(model, positions=1)
    if record is None and _uses_x11() and not os.environ.get("DISPLAY"):
        raise _no_window("there is no display (DISPLAY is not set)")
    warnings = model.warnings
    with ExitStack() as stack:
        if record is None:
            stack.enter_context(suppress(KeyboardInterrupt))
        playback: Playback | Replay
        if time is None:
            playback, simulated = stack.enter_context(playing(model)), 0.0
            instants, traced = playback.cycle(_TRACED_INSTANTS), []
        else:
            simulated = 1.0 if record is None else 0.5  # the simulation's share of the progress
            playback = Replay(model, time, lambda done: report(simulated * done))
            frames = min(max(round(_FRAMES_A_TURN * playback.cycles), _RECORDED_FRAMES), _MOST_FRAMES)
            instants, traced, warnings = playback.instants(2 * frames), playback.trace(), playback.warnings
        scene = compose(model, arrange(model, pin_diameters), instants, traced)
        if record is None:
            _show(scene, playback, stack.enter_context(_window()), seconds)
        else:
            from .recording import write_gif  # late, since importing matplotlib is slow

            write_gif(scene, instants[::2], Path(record), lambda done: report(simulated + (1 - simulated) * done))
    return warnings


def _show(scene: Scene, playback: Playback | Replay, exchange: _Exchange, seconds: float | None) -> None:
    controls = exchange(
        Setup(
            bodies=[[(np.array(shape.mesh.triangles), shape.colour) for shape in body] for body in scene.shapes],
            bounds=scene.bounds,
            front=scene.front,
            arrows=len(scene.overlay(playback.now).arrows),
            arrow_head=scene.arrow_head,
            arrow_colour=ARROW,
            background=BACKGROUND,
            captions=[_ascii(scene.title), "red arrows: joint forces, from pybullet"],
        )
    )
    if controls is None:
        where = f"display '{os.environ['DISPLAY']}'" if _uses_x11() else "the display"
        raise _no_window(f"{where} does not answer, or has no OpenGL 3")

    opened = last = monotonic()
    while controls and not controls["quit"] and (seconds is None or last - opened < seconds):
        sleep(max(last + _SHORTEST_FRAME - monotonic(), 0))
        elapsed = monotonic() - last
        last += elapsed
        if not controls["paused"]:
            playback.advance(min(elapsed, _LONGEST_FRAME) * controls["speed"] / _CYCLE_TIME)
        elif controls["nudge"]:
            playback.advance(1 / 360)
        tails, arrows, labels, status = scene.overlay(playback.now)
        pace = "paused" if controls["paused"] else f"a cycle in {_CYCLE_TIME / controls['speed']:.2g} s"
        labels = [(_ascii(text), at) for text, at in labels]
        controls = exchange(
            Update(
                poses=playback.now.poses,
                tails=tails,
                arrows=arrows,
                labels=labels,
                status=f"{status}, {pace}",
            )
        )


@contextmanager
def _window() -> Iterator[_Exchange]:
    """A function that sends a message to the window and returns its controls, or None once it has gone."""
    # -P keeps this folder's modules from shadowing others; in its own session, Ctrl-C reaches us alone.
    process = subprocess.Popen(
        [sys.executable, "-P", window.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )

    def exchange(message: Setup | Update) -> Controls | None:
        assert process.stdin and process.stdout
        try:
            pickle.dump(message, process.stdin)
            process.stdin.flush()
            answer: Controls | str = pickle.load(process.stdout)
        except (EOFError, OSError):
            return None
        if isinstance(answer, str):
            raise RuntimeError(f"the viewer's window failed:\n{answer}")
        return answer

    with suppress(BrokenPipeError), process:
        try:
            yield exchange
        finally:
            process.kill()


def _uses_x11() -> bool:
    return sys.platform not in ("win32", "darwin")


def _no_window(reason: str) -> KinetostatError:
    return KinetostatError(f"the viewer cannot open: {reason}. `--record FILE.gif` works without one")


def _ascii(text: str) -> str:
    """pybullet's font has no other letters."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)[:100]
