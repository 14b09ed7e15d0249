"""A self-contained web page that plays painted frames. Its text is the browser's, so any script shows."""

from __future__ import annotations

import base64
import html
import io
import json
from collections.abc import Sequence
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
<script id="frames" type="application/json">$frames</script>
<script>
const find = (selector) => document.querySelector(selector);
const film = JSON.parse(find("#frames").textContent);
const spans = film[0].labels.map(() => find("#stage").appendChild(document.createElement("span")));
let place = 0, pace = 1, paused = false, last = null;

function draw() {
  const frame = film[Math.floor(place)], image = find("#stage img");
  if (image.src !== frame.picture) image.src = frame.picture;
  frame.labels.forEach(([text, x, y], index) => {
    spans[index].textContent = text;
    Object.assign(spans[index].style, { left: 100 * x + "%", top: 100 * y + "%" });
  });
  find("#status").textContent = frame.status + (paused ? ", paused" : "");
}

function tick(now) {
  if (!paused) place = (place + (Math.min(now - (last ?? now), 250) * pace) / $frame_time) % film.length;
  last = now;
  draw();
  requestAnimationFrame(tick);
}

const actions = {
  " ": () => (paused = !paused),
  ArrowRight: () => ((paused = true), (place = (Math.floor(place) + 1) % film.length)),
  ArrowDown: () => (pace = Math.max(pace / 2, 1 / 16)),
  ArrowUp: () => (pace = Math.min(pace * 2, 4)),
};
for (const button of document.querySelectorAll("button")) {
  button.onclick = () => (actions[button.dataset.key](), button.blur());
}
onkeydown = (event) => actions[event.key] && (event.preventDefault(), actions[event.key]());
draw();
requestAnimationFrame(tick);
</script>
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
    ).encode()


def _address(picture: Image.Image) -> str:
    content = io.BytesIO()
    picture.save(content, "PNG")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
