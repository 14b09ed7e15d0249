"""A self-contained web page that plays painted frames. Its text is the browser's, so any script shows."""

from __future__ import annotations

import base64
import html
import io
import json
from collections.abc import Sequence
from pathlib import Path
from string import Template
from typing import NamedTuple

from PIL import Image

from .scene import BACKGROUND, Scene


class Frame(NamedTuple):
    """A picture without text. Each label starts at shares of its width and height, from the upper left."""

    picture: Image.Image
    labels: list[tuple[str, float, float]]
    status: str


_PAGE = Template("""<!doctype html>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>$title</title>
<style>
body { margin: 16px; font: 15px/1.4 system-ui, sans-serif; color: #1a1f26; background: $paper; }
h1 { margin: 0; font-size: 17px; }
p { margin: 0; }
#stage { position: relative; margin: 8px 0; width: min(100% - 40px, max(100vh - 160px, 240px) * $aspect); }
#stage img { display: block; width: 100%; }
#stage span { position: absolute; transform: translateY(-80%); white-space: nowrap; text-shadow: 0 0 3px $paper; }
button { font: inherit; }
</style>
<h1>$title</h1>
<p>$legend</p>
<p id="status"></p>
<div id="stage"><img alt="The machine, with its joint forces"></div>
<button data-key=" ">pause or run: space</button>
<button data-key="ArrowRight">step: right</button>
<button data-key="ArrowDown">slower: down</button>
<button data-key="ArrowUp">faster: up</button>
<script id="frames" type="application/json" data-milliseconds="$frame_time">$frames</script>
<script type="module">
$script</script>
""")


def page_of(scene: Scene, frames: Sequence[Frame], frame_time: float) -> bytes:
    """The page, in UTF-8, which shows each frame for `frame_time` seconds."""
    film = [{"picture": _address(frame.picture), "labels": frame.labels, "status": frame.status} for frame in frames]
    return _PAGE.substitute(
        title=html.escape(scene.title),
        legend=html.escape(scene.legend),
        paper=f"rgb({', '.join(str(round(255 * part)) for part in BACKGROUND[:3])})",
        aspect=f"{frames[0].picture.width / frames[0].picture.height:.4f}",
        frames=json.dumps(film).replace("<", "\\u003c"),  # so that no name can end the script
        frame_time=1000 * frame_time,
        script=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
    ).encode()


def _address(picture: Image.Image) -> str:
    content = io.BytesIO()
    picture.save(content, "PNG")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
