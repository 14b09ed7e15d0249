"""Shows the simulation, slowed down: in the pybullet viewer, as a web page, or as a GIF."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
import unicodedata
import webbrowser
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

import numpy as np

from ... import analysis
from ...analysis.kinematics.mechanism import prepare
from ...models import KinetostatError, Model
from ..engines import choose
from ..solids.arrangement import arrange
from . import window
from .playback import Instant, Playback, playing
from .replay import Replay
from .scene import ARROW, BACKGROUND, Scene, compose
from .solved import SolvedPlayback
from .window import Controls, Setup, Update

_CYCLE_TIME = 4.0  # s, at the usual pace
_RECORDED_FRAMES = 90
_FRAMES_A_TURN, _MOST_FRAMES = 30, 450  # in the recording of many turns
_MOST_TRACED_TURNS = 120
_SHORTEST_FRAME, _LONGEST_FRAME = 1 / 60, 0.25  # s

NO_WINDOW = (
    "The 3D viewer needs pybullet: `conda install -c conda-forge pybullet`, "
    'or, with a C++ compiler, `pip install ".[pybullet]"` in Kinetostat\'s folder.'
)

_Player = Playback | SolvedPlayback | Replay
_Exchange = Callable[[Setup | Update], Controls | None]


def view(
    model: Model,
    *,
    time: float | None = None,
    record: str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    progress: Callable[[float], None] | None = None,
    pin_diameters: Mapping[str, float] | None = None,
    engine: str | None = None,
) -> tuple[str, ...]:
    """Watch the simulation, with its joint forces and the paths of its points of interest.

    Returns when the window is closed, on Ctrl-C, or after `seconds`. With `record`, no window opens: one
    cycle is written to that .gif or .html file, and `progress` is told what fraction is done. `pin_diameters` (m, by
    the pin's name) sizes the pins that are drawn. With `time` (s), the run of `simulate_motor` takes the place
    of the cycle. The result is the warnings of the model and of that run. `engine` is "pybullet" or "mujoco".

    The window is pybullet's. Without pybullet, a page is recorded in a temporary folder and opened in the browser,
    and a last warning says where it is.
    """
    report = progress or (lambda _: None)
    if record is not None and Path(record).suffix.lower() not in (".gif", ".html"):
        raise KinetostatError("the name of a recording must end in .gif or .html", file=str(record))
    engine = choose(engine)
    if record is None and not has_window():
        page = Path(tempfile.mkdtemp(prefix="kinetostat-"), "view.html")  # the browser reads it after we return
        try:
            warnings = view(
                model, time=time, record=page, progress=progress, pin_diameters=pin_diameters, engine=engine
            )
        except BaseException:
            page.parent.rmdir()
            raise
        open_page(page)
        return (*warnings, f"the moving machine is in {page}. {NO_WINDOW}")
    if time is None:
        # The engine would run on with its loops torn open; this says where and why a linkage cannot move.
        analysis.analyze(model, positions=1)
    if record is None and _uses_x11() and not os.environ.get("DISPLAY"):
        raise _no_window("there is no display (DISPLAY is not set)")
    warnings = model.warnings
    with ExitStack() as stack:
        if record is None:
            stack.enter_context(suppress(KeyboardInterrupt))
        playback: _Player
        source: str | None = engine
        traced, unbounded, simulated = list[Instant](), list[int](), 0.0
        if time is not None:
            simulated = 1.0 if record is None else 0.5  # the simulation's share of the progress
            playback = Replay(model, time, lambda done: report(simulated * done), engine)
            instants, traced = playback.instants(2 * _frames(playback.cycles)), playback.trace()
            warnings = playback.warnings
        else:
            if obstacle := _obstacle(model):
                playback, source = SolvedPlayback(model), None
                unbounded = playback.unbounded
                warnings += (f"the viewer plays back the analytic solution, and no engine runs in it: {obstacle}",)
            else:
                playback = stack.enter_context(playing(model, engine))
            instants = playback.cycle(2 * _frames(model.drive.turns))
            if model.drive.turns * _FRAMES_A_TURN > _MOST_FRAMES:
                traced = playback.cycle(2 * _FRAMES_A_TURN * min(model.drive.turns, _MOST_TRACED_TURNS))
                if record is not None:
                    warnings += (f"the recording is jerky: it has {_MOST_FRAMES} frames for {model.drive.turns} turns",)
        if unbounded:
            warnings += ("some forces have no bound at a change point, and their arrows are cut short near it",)
        scene = compose(model, source, arrange(model, pin_diameters), instants, traced, unbounded)
        if record is None:
            _show(scene, playback, stack.enter_context(_window()), seconds)
        else:
            from .recording import write_recording  # late, since importing matplotlib is slow

            write_recording(scene, instants[::2], Path(record), lambda done: report(simulated + (1 - simulated) * done))
    return warnings


def _frames(turns: float) -> int:
    return min(max(round(_FRAMES_A_TURN * turns), _RECORDED_FRAMES), _MOST_FRAMES)


def _obstacle(model: Model) -> str | None:
    """Why an engine cannot be stepped through the model's cycle as one watches, if so."""
    mechanism = prepare(model)
    if len(mechanism.change_points):
        return "its solver does not settle at a change point"
    if any(group.is_redundant for group in mechanism.chain.groups):
        return "it would share a redundant link's forces in a way of its own"
    if model.drive.timed or len(model.drives) > 1 or model.gears or model.cams or model.drive.turns > 1:
        return "it steps live only one turn of one crank, without gears or cams"
    return None


def has_window() -> bool:
    """Whether pybullet, whose window the viewer is, can be imported."""
    return choose(None) == "pybullet"


def open_page(path: Path) -> None:
    """Open a recorded page in the user's browser, if there is one."""
    # With no desktop, a text browser would take over the terminal and show nothing.
    if not _uses_x11() or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")):
        with suppress(webbrowser.Error):
            # Windows opens a plain path, whatever its letters; elsewhere a browser wants an address.
            webbrowser.open(str(path.resolve()) if sys.platform == "win32" else path.resolve().as_uri())


def _show(scene: Scene, playback: _Player, exchange: _Exchange, seconds: float | None) -> None:
    controls = exchange(
        Setup(
            bodies=[[(np.array(shape.mesh.triangles), shape.colour) for shape in body] for body in scene.shapes],
            bounds=scene.bounds,
            front=scene.front,
            arrows=len(scene.overlay(playback.now).arrows),
            arrow_head=scene.arrow_head,
            arrow_colour=ARROW,
            background=BACKGROUND,
            captions=[_ascii(scene.title), scene.legend],
        )
    )
    if controls is None:
        where = f"display '{os.environ['DISPLAY']}'" if _uses_x11() else "the display"
        raise _no_window(f"{where} does not answer, or has no OpenGL 3")

    lap = "turn" if scene.model.drive.turns > 1 else "cycle"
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
        pace = "paused" if controls["paused"] else f"a {lap} in {_CYCLE_TIME / controls['speed']:.2g} s"
        labels = [(_ascii(text), at) for text, at in labels]
        controls = exchange(
            Update(
                poses=scene.poses(playback.now),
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
        except (EOFError, OSError, pickle.UnpicklingError):
            return None
        if isinstance(answer, str):
            raise RuntimeError(f"the viewer's window failed:\n{answer}")
        return answer

    with process:
        try:
            yield exchange
        finally:
            process.kill()
            # What a closed window left unread cannot be flushed: a broken pipe, or on Windows EINVAL.
            with suppress(OSError):
                assert process.stdin
                process.stdin.close()


def _uses_x11() -> bool:
    return sys.platform not in ("win32", "darwin")


def _no_window(reason: str) -> KinetostatError:
    return KinetostatError(f"the viewer cannot open: {reason}. `--record FILE.gif` or `FILE.html` works without one")


def _ascii(text: str) -> str:
    """pybullet's font has no other letters."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)[:100]
