"""Answers the page. It keeps no state of the model but the file: each request brings its whole text."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from ...models import KinetostatError, shipped_models
from ...models.base.limits import MAX_TEXT_BYTES
from ...models.format.schema import FORMAT
from ...models.format.spelling import Keys
from ..showing.terminal import WATCHED
from . import scene
from .edits import Edit, apply, exists, file_key
from .folder import Conflict, Folder, plain_name, shipped_text
from .scene import Data
from .solving import solve


class Request(BaseModel):
    """The page's `text`, the `revision` on disk that it comes from, and the selected `part`.

    While a point is `dragged`, the text stays that of the drag's start.
    """

    text: str = Field(default="", max_length=MAX_TEXT_BYTES)
    revision: str = ""
    part: str = "[]"
    edit: Edit | None = None
    dragged: bool = False
    name: str = ""
    answers: dict[str, str] = {}
    confirmed: bool = False
    task: dict[str, Any] = {}

    @property
    def keys(self) -> Keys:
        """Those of the part."""
        with suppress(ValueError, TypeError):
            return tuple(key for key in json.loads(self.part) if type(key) in (str, int))
        return ()


class Session:
    """The editor of one file. Hold `lock` for a call."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.lock = folder, threading.Lock()
        self._assembly: tuple[Any, str] | None = None
        self._solve = lru_cache(maxsize=4)(lambda text: solve(text, folder))

    def warm_up(self) -> None:
        """Load or compile the solver, which would otherwise hold up the first link that is drawn."""
        with self.lock:
            scene.results(solve(shipped_text("take-up"), self.folder), in_full=True)

    def open(self, _: Request) -> Data:
        """The file as it is on disk, and what was left unsaved."""
        self._solve.cache_clear()  # the files that it names may have changed too
        (text, revision), draft = self.folder.on_disk(), self.folder.unsaved()
        unsaved = draft and {"text": draft[0], "revision": draft[1]}
        return {"name": self.folder.path.name, "text": text, "revision": revision, "unsaved": unsaved}

    def show(self, request: Request) -> Data:
        """Everything that the page shows, after the request's edit if it has one."""
        found, part, notes = self._solve(request.text), request.keys, list[str]()
        if request.edit:
            text, part, notes = apply(found, part, request.edit, self.folder)
            if (found := self._solve(text)).sketch is None:
                raise found.error or KinetostatError("that cannot be drawn")
        if found.sketch and not exists(found.sketch, part):
            part = ()
        if not request.dragged:
            try:
                self.folder.keep_draft(found.text, request.revision)
            except OSError as error:
                notes.append(f"unsaved work cannot be kept, since the folder {error.strerror}")
        return {
            "text": found.text,
            "part": scene.part_id(part),
            "notes": notes,
            "drawing": scene.drawing(found),
            "results": scene.results(found, in_full=not request.dragged),
            "problem": scene.problem(found),
            "panel": scene.panel(found, part),
            "lines": [] if request.dragged else scene.lines_of_parts(found),
        }

    def save(self, request: Request) -> Data:
        """The new revision; or, if the file has changed on disk, a name under which this text could be saved."""
        try:
            revision = self.folder.save(request.text, request.revision, request.name)
        except Conflict as error:
            return {"conflict": str(error), "name": self.folder.free_name(self.folder.path.name)}
        return {"revision": revision, "name": self.folder.path.name}

    def gallery(self, _: Request) -> Data:
        """The shipped machines."""
        return {"machines": [self._card(name, shipped_text(name)) for name in shipped_models()]}

    def invent(self, request: Request) -> Data:
        """Linkages for the `task`, which has the keys of a task file."""
        from ...design.invention.study import fit_in_words, invent
        from ...design.invention.task import task_from

        task = task_from({"format": FORMAT, "name": "Linkage", **request.task}, Path("a drawn target"), [])
        machines = [
            self._card("linkage", each.text)
            | {
                "title": f"{n}. {found.kind.name}: {fit_in_words(task, each)}",
                "words": f"crank {found.crank_words}; pressure angle {math.degrees(found.pressure_angle):.0f}°",
                "meets": each.meets,
            }
            for n, each in enumerate(invent(task).candidates, 1)
            for found in [each.found]
        ]
        return {"machines": machines}

    def _card(self, name: str, text: str) -> Data:
        found, file = solve(text, self.folder), self.folder.free_name(f"{name}.toml")
        return {"title": found.model and found.model.name, "file": file, "text": text, "drawing": scene.drawing(found)}

    def upload(self, request: Request, data: bytes) -> Data:
        """Keep a file that was dropped on a part."""
        file_key(request.keys, request.name)
        return {"name": self.folder.add(request.name, data)}

    def read_assembly(self, request: Request, data: bytes) -> Data:
        """What a dropped STEP file holds, and what is doubtful in it."""
        from ...design.importing.study import read_assembly

        with tempfile.TemporaryDirectory(prefix=".kinetostat-", dir=self.folder.root) as scratch:
            (path := Path(scratch, plain_name(request.name))).write_bytes(data)
            try:
                self._assembly = read_assembly(path), self.folder.free_stem(path.stem)
            except KinetostatError as error:
                raise KinetostatError(error.cause, file=request.name) from None
        return self.use_assembly(Request())

    def use_assembly(self, request: Request) -> Data:
        """The same with the user's `answers`. Once they are `confirmed`, the parts' shapes are written."""
        from ...design.importing.study import Choices, import_assembly

        if self._assembly is None:
            raise KinetostatError("drop the STEP file again")
        assembly, stem = self._assembly
        made = import_assembly(assembly, Choices(answers=request.answers), stem)
        if request.confirmed:
            self.folder.add_all(made.files)
        shown = {"found": made.found, "doubts": [*map(asdict, made.doubts)], "problem": made.problem}
        return shown | {"text": made.text, "file": self.folder.free_name(f"{stem}.toml")}

    @property
    def results(self) -> Path:
        """The folder of the main job's files."""
        return self.folder.inside(f"results/{self.folder.path.stem}")

    def run(self, _: Request) -> Iterator[Data]:
        """The main job on the saved file, in a process of its own: its progress, and then how it ended."""
        with self.lock:
            try:
                self.folder.model(self.folder.on_disk()[0])  # refuses files outside the folder
                words = ["run", f"--out={self.results}", str(self.folder.path)]
            except KinetostatError as error:
                yield {"failure": str(error)}
                return
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "kinetostat.app", *words],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {WATCHED: "1", "PYTHONIOENCODING": "utf-8"},
        ) as process:
            said, last = [], ""
            try:
                for line in process.stderr or ():
                    if not line.startswith("progress: "):
                        said.append(line)
                    elif line != last:
                        share, doing = (last := line).split(maxsplit=2)[1:]
                        yield {"doing": doing.strip(), "done": float(share)}
            except GeneratorExit:
                process.terminate()
                raise
        is_written = process.returncode in (0, 1) and not any(line.startswith("Traceback") for line in said)
        yield {"report": "results/report.html"} if is_written else {"failure": "".join(said[-12:]) or "it was stopped"}
