"""The pybullet window, run as a program of its own.

pybullet ends its whole process when it finds no display, and also when its window is closed, so the window
is kept away from the caller. It reads pickled messages: first the scene, then one frame after another. It
answers each with the state of its controls. It imports nothing from the package, so that it opens quickly.
"""

from __future__ import annotations

import math
import os
import pickle
import sys
import traceback
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Solid = tuple[Array, Sequence[float]]  # triangles (n, 3, 3) in m, and their colour

_SLOWEST, _FASTEST = 1 / 16, 4.0
_SIZE = (1024, 768)  # pixels
_MARGIN, _LINE, _BUTTON = 16, 22, 135  # pixels: around the text, a line of it, and the width of a button
_EXTENT = 4.0  # the machine's size in the window's world; the clipping planes and the mouse suit this
_PARKED = (0.0, 0.0, 5000.0)
_SHAFTS = 6
_TRIANGLES = 2700  # in one shape; pybullet's messages have a limited size
_INK = (0.1, 0.12, 0.15)
_BUTTON_INK = (0.1, 0.25, 0.6)
_BUTTONS = {"pause": "space", "step": "right", "slower": "down", "faster": "up", "fit": "f", "quit": "q"}


class Setup(TypedDict):
    """The first message. Lengths are m."""

    bodies: list[list[Solid]]  # the first is the ground
    bounds: Array  # (2, 2): the lower left and upper right corners
    front: float  # the z in front of the machine
    arrows: int
    arrow_head: float
    arrow_colour: Sequence[float]
    background: Sequence[float]
    captions: list[str]


class Update(TypedDict):
    """Each later message."""

    poses: Array  # (bodies, 3): x, y and angle
    tails: Array  # (arrows, 3)
    arrows: Array  # (arrows, 2), in m
    labels: list[tuple[str, Array]]
    status: str


class Controls(TypedDict):
    """The answer to each message."""

    paused: bool
    speed: float  # 1 is the usual pace
    nudge: bool
    quit: bool


class _Arrow(NamedTuple):
    """A solid cannot be stretched, so a shaft is two overlapping bars from a set of doubling lengths."""

    heads: list[int]  # of halving sizes
    bars: list[tuple[int, int]]
    shown: set[int]


class _Window:
    def __init__(self, setup: Setup) -> None:
        import pybullet

        self.bullet = bullet = pybullet
        colour = zip(("red", "green", "blue"), setup["background"], strict=False)
        options = [f"--background_color_{name}={value}" for name, value in colour]
        options += [f"--width={_SIZE[0]}", f"--height={_SIZE[1]}"]
        if bullet.connect(bullet.GUI, options=" ".join(options)) < 0:
            sys.exit(1)
        for flag in ("GUI", "SHADOWS", "MOUSE_PICKING", "KEYBOARD_SHORTCUTS", "TINY_RENDERER", "RENDERING"):
            bullet.configureDebugVisualizer(getattr(bullet, f"COV_ENABLE_{flag}"), 0)
        bullet.configureDebugVisualizer(bullet.COV_ENABLE_Y_AXIS_UP, 1)
        bullet.configureDebugVisualizer(lightPosition=(-25, 35, 100))

        self.setup = setup
        self.scale = _EXTENT / np.ptp(setup["bounds"], axis=0).max()
        self.shift = np.append(-self.scale * setup["bounds"].mean(axis=0), -self.scale * setup["front"])
        self.bodies = [
            [
                self._add(self._shape(triangles[first : first + _TRIANGLES], colour))
                for triangles, colour in body
                for first in range(0, len(triangles), _TRIANGLES)
            ]
            for body in setup["bodies"]
        ]
        self.arrows = self._add_arrows()
        self.controls = Controls(paused=False, speed=1.0, nudge=False, quit=False)
        self.texts: dict[tuple[str, int], tuple[int, object]] = {}
        self.fitted_to = (0, 0)
        bullet.configureDebugVisualizer(bullet.COV_ENABLE_RENDERING, 1)

    def _shape(self, triangles: Array, colour: Sequence[float]) -> int:
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
        shape: int = self.bullet.createVisualShape(
            self.bullet.GEOM_MESH,
            vertices=(self.scale * triangles).reshape(-1, 3).tolist(),
            indices=list(range(3 * len(triangles))),
            normals=normals.repeat(3, axis=0).tolist(),
            rgbaColor=colour,
            specularColor=(0, 0, 0),
        )
        return shape

    def _add(self, shape: int) -> int:
        body: int = self.bullet.createMultiBody(baseVisualShapeIndex=shape, basePosition=_PARKED)
        return body

    def _add_arrows(self) -> list[_Arrow]:
        def flat(*triangles: Sequence[tuple[float, float]]) -> int:
            corners = np.pad(np.array(triangles) * self.setup["arrow_head"], ((0, 0), (0, 0), (0, 1)))
            return self._shape(np.concatenate([corners, corners[:, ::-1]]), self.setup["arrow_colour"])

        heads = [flat([(0, 0), (-size, 0.4 * size), (-size, -0.4 * size)]) for size in (1, 0.5, 0.25)]
        bars = [
            flat([(0, -0.1), (end, -0.1), (end, 0.1)], [(0, -0.1), (end, 0.1), (0, 0.1)])
            for end in 2.0 ** np.arange(_SHAFTS) / 4
        ]
        return [
            _Arrow([self._add(head) for head in heads], [(self._add(bar), self._add(bar)) for bar in bars], set())
            for _ in range(self.setup["arrows"])
        ]

    def _place(self, body: int, position: Array, angle: float) -> None:
        turn = (0, 0, math.sin(angle / 2), math.cos(angle / 2))
        self.bullet.resetBasePositionAndOrientation(body, self.scale * position + self.shift, turn)

    def draw(self, frame: Update) -> None:
        width, height, view, projection = self.bullet.getDebugVisualizerCamera()[:4]
        if min(width, height, projection[5], view[15]) <= 0:
            return  # nothing has been rendered yet, or the window is minimised
        if (width, height) != self.fitted_to:
            self._fit(width, height, projection[5])
            return  # the new camera is reported only after it has rendered
        to_world = np.linalg.inv(np.reshape(view, (4, 4)).T)
        eye = (to_world[:3, 3] - self.shift) / self.scale

        for parts, (x, y, angle) in zip(self.bodies, frame["poses"], strict=True):
            for part in parts:
                self._place(part, np.array([x, y, 0]), angle)

        def lifted(point: Array) -> Array:
            """In front of everything and, seen from near the front, just where `point` appears to be."""
            sight, rise = eye - point, self.setup["front"] - point[2]
            facing = to_world[2, 2] > 0.7 and sight[2] > 2 * rise
            return np.asarray(point + rise * (sight / sight[2] if facing else np.array([0, 0, 1])))

        for arrow, tail, vector in zip(self.arrows, frame["tails"], frame["arrows"], strict=True):
            self._aim(arrow, lifted(tail), vector)
        for number, (text, at) in enumerate(frame["labels"]):
            self._write(("label", number), text, self.scale * lifted(at) + self.shift)

        def on_screen(right: float, up: float) -> Array:
            ray = 2 * np.array([right, up]) / (width, height) - 1
            return np.asarray(to_world @ [*ray / (projection[0], projection[5]), -1, 1])[:3]

        for line, text in enumerate([*self.setup["captions"], frame["status"]]):
            self._write(("caption", line), text, on_screen(_MARGIN, height - _LINE * (line + 1.2)))
        for place, (action, key) in enumerate(_BUTTONS.items()):
            text = f"[ {'run' if action == 'pause' and self.controls['paused'] else action}: {key} ]"
            self._write(("button", place), text, on_screen(_MARGIN + place * _BUTTON, _MARGIN), _BUTTON_INK)
        self.bullet.configureDebugVisualizer(self.bullet.COV_ENABLE_SINGLE_STEP_RENDERING, 1)

    def _fit(self, width: int, height: int, zoom: float) -> None:
        """Look square on at the machine, which fills the space between the captions and the buttons."""
        above, below = _LINE * (len(self.setup["captions"]) + 1.5), _MARGIN + _LINE
        room = np.array([width - 2 * _MARGIN, height - above - below])
        pixel = (self.scale * np.ptp(self.setup["bounds"], axis=0) / np.maximum(room, 100)).max()
        target = (0, pixel * (above - below) / 2, 0)
        self.bullet.resetDebugVisualizerCamera(pixel * height / 2 * zoom, 180, 0, target)
        self.fitted_to = (width, height)

    def _aim(self, arrow: _Arrow, tail: Array, vector: Array) -> None:
        unit = self.setup["arrow_head"]
        length, angle = math.hypot(*vector) / unit, math.atan2(vector[1], vector[0])
        pieces: dict[int, float] = {}
        for halvings, head in enumerate(arrow.heads):
            if length >= 0.5**halvings:
                pieces[head] = length
                shaft = length - 0.7 * 0.5**halvings
                if shaft >= 0.25:
                    size = min(int(math.log2(4 * shaft)), _SHAFTS - 1)
                    pieces |= zip(arrow.bars[size], (0, shaft - 2**size / 4), strict=True)
                break
        for piece, along in pieces.items():
            self._place(piece, tail + along * unit * np.array([math.cos(angle), math.sin(angle), 0]), angle)
        for piece in arrow.shown - pieces.keys():
            self.bullet.resetBasePositionAndOrientation(piece, _PARKED, (0, 0, 0, 1))
        arrow.shown.clear()
        arrow.shown.update(pieces)

    def _write(self, slot: tuple[str, int], text: str, position: Array, ink: Sequence[float] = _INK) -> None:
        item, before = self.texts.get(slot, (-1, None))
        now = (text, position.round(4).tolist())
        if now != before:
            item = self.bullet.addUserDebugText(*now, ink, textSize=1.1, replaceItemUniqueId=item)
            self.texts[slot] = (item, now)

    def _actions(self) -> set[str]:
        """What was asked for since the last frame, by a key or by a click on a button."""
        bullet = self.bullet
        codes = {"space": ord(" "), "f": ord("f"), "q": ord("q")}
        codes |= {key: getattr(bullet, f"B3G_{key.upper()}_ARROW") for key in ("up", "down", "right")}
        # A tap between two frames can lose its press, but never its release.
        keys = bullet.getKeyboardEvents()
        clicked = {
            (x - _MARGIN) // _BUTTON
            for _, x, y, button, state in bullet.getMouseEvents()
            if button == 0 and state & bullet.KEY_WAS_RELEASED and y > self.fitted_to[1] - _MARGIN - _LINE
        }
        return {
            action
            for place, (action, key) in enumerate(_BUTTONS.items())
            if place in clicked or keys.get(codes[key], 0) & bullet.KEY_WAS_RELEASED
        }

    def read_controls(self) -> Controls:
        actions, before = self._actions(), self.controls
        speed = before["speed"] * 2.0 ** (("faster" in actions) - ("slower" in actions))
        if "fit" in actions:
            self.fitted_to = (0, 0)
        self.controls = Controls(
            paused=before["paused"] != ("pause" in actions) or "step" in actions,
            speed=min(max(speed, _SLOWEST), _FASTEST),
            nudge="step" in actions,
            quit="quit" in actions,
        )
        return self.controls


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # pybullet prints from C

    def answer(message: Any) -> None:
        pickle.dump(message, answers)
        answers.flush()

    try:
        window = _Window(pickle.load(sys.stdin.buffer))
        while window.bullet.isConnected():
            answer(window.read_controls())
            window.draw(pickle.load(sys.stdin.buffer))
    except Exception as error:
        if not isinstance(error, EOFError) and "Not connected" not in str(error):
            answer(traceback.format_exc())


if __name__ == "__main__":
    _serve()
