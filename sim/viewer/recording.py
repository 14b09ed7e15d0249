"""Paints a simulated cycle into a GIF.

Seen square on and without perspective, the solids are just their front faces, painted from back to front.
That needs no display, and is much quicker than pybullet's software renderer.
"""

from __future__ import annotations

import math
import os
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...models import KinetostatError
from ..solids.poses import Array
from .playback import Instant
from .scene import ARROW, BACKGROUND, Scene

_FRAME_TIME = 0.04  # s

_SIZE, _LEAST_WIDTH, _CAPTION, _TEXT = 600, 420, 62, 13  # pixels
_OVERSAMPLING = 2
_INK = (26, 31, 38)


def write_gif(
    scene: Scene, cycle: Sequence[Instant], path: Path, progress: Callable[[float], None] | None = None
) -> None:
    """Write a looping GIF with a frame for each instant. `path` is replaced only by a complete file."""
    draft = path.parent / f".kinetostat-{os.urandom(6).hex()}.part"
    try:
        with draft.open("xb") as file:
            try:
                _paint_into(file, scene, cycle, progress)
                file.close()
                draft.replace(path)
            finally:
                file.close()
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise KinetostatError(f"cannot be written: {error.strerror or error}", file=str(path)) from None


def _paint_into(
    file: BinaryIO, scene: Scene, cycle: Sequence[Instant], progress: Callable[[float], None] | None
) -> None:
    painter = _Painter(scene)
    frames: list[Image.Image] = []
    for instant in cycle:
        picture = painter.paint(instant)
        # One palette for all frames, or the colours would flicker.
        if frames:
            frames.append(picture.quantize(palette=frames[0], dither=Image.Dither.NONE))
        else:
            palette = picture.quantize(255, Image.Quantize.MAXCOVERAGE)
            frames.append(picture.quantize(palette=palette, dither=Image.Dither.NONE))
        if progress:
            progress(len(frames) / len(cycle))
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=1000 * _FRAME_TIME, loop=0)


def _rgb(colour: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(255 * part) for part in colour[:3])


class _Painter:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        extent = np.ptp(scene.bounds, axis=0)
        width, height = np.ceil(extent * _SIZE / extent.max()).astype(int).tolist()
        self.size = (max(width, _LEAST_WIDTH) * _OVERSAMPLING, (height + _CAPTION) * _OVERSAMPLING)
        self.zoom = _OVERSAMPLING * _SIZE / extent.max()
        self.anchor = complex(scene.bounds[:, 0].mean(), scene.bounds[0, 1])
        # matplotlib's font, unlike Pillow's, has the letters of most scripts.
        font = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
        self.font = ImageFont.truetype(font, _TEXT * _OVERSAMPLING)

        faces = []
        for body, shapes in enumerate(scene.shapes):
            for shape in shapes:
                triangles = shape.mesh.triangles
                facing = np.linalg.det(triangles[:, 1:, :2] - triangles[:, :1, :2]) > 0
                faces += [(one[:, 2].mean(), body, _rgb(shape.colour), one) for one in triangles[facing]]
        faces.sort(key=lambda face: face[0])
        _, bodies, self.colours, corners = zip(*faces, strict=True)
        self.bodies = np.array(bodies)
        self.corners = np.array(corners)[..., :2] @ [1, 1j]

    def _pixels(self, points: Array) -> list[list[float]]:
        """Rows of points x + iy in m, as rows of x, y, x, y, ... in the picture."""
        at = np.conj(np.atleast_2d(points) - self.anchor) * self.zoom + complex(self.size[0] / 2, self.size[1])
        rows: list[list[float]] = at.view(float).round().tolist()
        return rows

    def paint(self, instant: Instant) -> Image.Image:
        picture = Image.new("RGB", self.size, _rgb(BACKGROUND))
        draw = ImageDraw.Draw(picture)
        x, y, angle = instant.poses[self.bodies].T[..., None]
        placed = self._pixels(self.corners * np.exp(1j * angle) + x + 1j * y)
        for corners, colour in zip(placed, self.colours, strict=True):
            draw.polygon(corners, colour)

        overlay = self.scene.overlay(instant)
        for tail, arrow in zip(overlay.tails, overlay.arrows, strict=True):
            length = math.hypot(*arrow)
            if length * self.zoom > 2 * _OVERSAMPLING:
                head = min(self.scene.arrow_head, length)
                side = np.array([0.1j * head, length - head + 0.1j * head, length - head + 0.4j * head])
                outline = np.r_[side, length, side[::-1].conj()] * complex(*arrow) / length
                draw.polygon(self._pixels(outline + complex(*tail[:2]))[0], _rgb(ARROW))
        for text, at in overlay.labels:
            left, base = self._pixels(at[:2] @ [1, 1j])[0]
            halo = _rgb(BACKGROUND)
            draw.text((left, base), " ".join(text.split()), _INK, self.font, "ls", stroke_width=2, stroke_fill=halo)

        title = textwrap.shorten(self.scene.title, round(self.size[0] / self.font.size / 0.56), placeholder=" …")
        for line, text in enumerate([title, "red arrows: joint forces, from pybullet", overlay.status]):
            draw.text((self.font.size, (0.5 + 1.35 * line) * self.font.size), text, _INK, self.font)
        return picture.reduce(_OVERSAMPLING)
