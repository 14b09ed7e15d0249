"""Paints a simulated cycle into a GIF or a web page.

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
from .page import Frame, page_of
from .playback import Instant
from .scene import ARROW, BACKGROUND, Scene

_FRAME_TIME = 0.04  # s

_SIZE, _PAGE_SIZE, _LEAST_WIDTH, _CAPTION, _TEXT = 600, 800, 420, 62, 13  # pixels
_OVERSAMPLING = 2
_INK = (26, 31, 38)


def write_recording(
    scene: Scene, cycle: Sequence[Instant], path: Path, progress: Callable[[float], None] | None = None
) -> None:
    """Write a GIF or a page, by `path`'s suffix, with a frame for each instant. Only a complete file replaces it."""
    draft = path.parent / f".kinetostat-{os.urandom(6).hex()}.part"
    try:
        with draft.open("xb") as file:
            try:
                _paint_into(file, scene, cycle, path.suffix.lower() == ".gif", progress)
                file.close()
                draft.replace(path)
            finally:
                file.close()
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise KinetostatError(f"cannot be written: {error.strerror or error}", file=str(path)) from None


def _paint_into(
    file: BinaryIO, scene: Scene, cycle: Sequence[Instant], as_gif: bool, progress: Callable[[float], None] | None
) -> None:
    painter = _Painter(scene, lettered=as_gif)
    frames: list[Frame] = []
    palette = None  # one for all frames, or the colours would flicker
    for instant in cycle:
        frame = painter.paint(instant)
        palette = palette or frame.picture.quantize(255, Image.Quantize.MAXCOVERAGE)
        frames.append(frame._replace(picture=frame.picture.quantize(palette=palette, dither=Image.Dither.NONE)))
        if progress:
            progress(len(frames) / len(cycle))
    if as_gif:
        first, *others = (frame.picture for frame in frames)
        first.save(file, "GIF", save_all=True, append_images=others, duration=1000 * _FRAME_TIME, loop=0)
    else:
        file.write(page_of(scene, frames, _FRAME_TIME))


def _rgb(colour: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(255 * part) for part in colour[:3])


class _Painter:
    def __init__(self, scene: Scene, lettered: bool) -> None:
        self.scene, self.lettered = scene, lettered
        longest, caption = (_SIZE, _CAPTION) if lettered else (_PAGE_SIZE, 0)
        extent = np.ptp(scene.bounds, axis=0)
        width, height = np.ceil(extent * longest / extent.max()).astype(int).tolist()
        self.size = (max(width, _LEAST_WIDTH) * _OVERSAMPLING, (height + caption) * _OVERSAMPLING)
        self.zoom = _OVERSAMPLING * longest / extent.max()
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

    def paint(self, instant: Instant) -> Frame:
        picture = Image.new("RGB", self.size, _rgb(BACKGROUND))
        draw = ImageDraw.Draw(picture)
        x, y, angle = self.scene.poses(instant)[self.bodies].T[..., None]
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
        labels = []
        for text, at in overlay.labels:
            left, base = self._pixels(at[:2] @ [1, 1j])[0]
            labels.append((" ".join(text.split()), left, base))
        if self.lettered:
            self._letter(draw, labels, overlay.status)
        shares = [(text, round(x / self.size[0], 4), round(y / self.size[1], 4)) for text, x, y in labels]
        return Frame(picture.reduce(_OVERSAMPLING), shares, overlay.status)

    def _letter(self, draw: ImageDraw.ImageDraw, labels: list[tuple[str, float, float]], status: str) -> None:
        for text, left, base in labels:
            draw.text((left, base), text, _INK, self.font, "ls", stroke_width=2, stroke_fill=_rgb(BACKGROUND))
        title = textwrap.shorten(self.scene.title, round(self.size[0] / self.font.size / 0.56), placeholder=" …")
        for line, text in enumerate([title, self.scene.legend, status]):
            draw.text((self.font.size, (0.5 + 1.35 * line) * self.font.size), text, _INK, self.font)
