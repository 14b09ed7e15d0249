"""Decides which solids move as one, which of them are the frame, and how the bodies are joined.

A body is known by its largest solid. Places in the plane are complex numbers, in m.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from ...models.readers.cad.properties import Array
from .assembly import RESERVED, Assembly
from .contacts import PARALLEL, TOUCHING, Fit, Round, Slot, Touch, parallel
from .doubts import Questions

FRAME = -1  # the ground, with whatever solids belong to it
_FRAME_WORDS = re.compile(
    r"(?i)(?<![a-z])(ground|frame|base|housing|chassis|crankcase|bed|stand|fixed)(?![a-z])|baseplate"
    r"|gestell|gehäuse|bâti|bancada|telaio|станин|корпус|стойк|основани|机架|底座"
)


_BLOCK_WORDS = re.compile(r"(?i)slider|piston|crosshead|schieber|kolben|coulisseau|ползун|поршень|滑块")


class Joint(NamedTuple):
    """Bodies that turn about one line, each with a round of its own there, and the fits between their solids."""

    seats: dict[int, Round]
    fits: list[Fit]


class Slide(NamedTuple):
    """Two solids, of which one slides on the other in the direction `along`, near the place `at`."""

    solids: tuple[int, int]
    along: complex
    at: complex
    hold: tuple[bool, float] = (False, 0.0)  # how likely it is to be no slide: it has a stop, and little play
    key: str = ""


class Bodies:
    """The linkage that an assembly is when seen in `basis` (rows x, y and the pins' axis), by one set of answers."""

    def __init__(self, assembly: Assembly, basis: Array, questions: Questions) -> None:
        self.assembly, self.basis, self.axis, self.questions = assembly, basis, basis[2], questions
        self.names, self.ask, contacts = assembly.names, questions.ask, assembly.contacts
        self.body = {FRAME: FRAME} | {solid: solid for solid in range(len(self.names))}  # less those left out
        self._members = {solid: {solid} for solid in self.body}
        self.pivots: list[Round] = []  # in a frame that the file does not show
        self.ways: list[Slide] = []  # likewise
        self.slides: list[Slide] = []
        self.guesses = 0.0  # how much was taken with little to show for it
        self._hole_keys: dict[Fit, str] = {}
        self._follow_answers()
        self._leave_out_doubles()
        self._fits = self._coaxial([it for it in contacts.fits if parallel(it.inner.axis, self.axis)])
        self._crossing: list[Fit | Touch] = [
            *(it for it in contacts.fits if it.kind in ("fit", "bare") and not parallel(it.inner.axis, self.axis)),
            *(it for it in contacts.touches if not parallel(it.normal, self.axis)),
        ]
        # A rail lies on a block as it does on its base, so single faces are judged once the rails are in place.
        self._by_single_faces = False
        self._join_held()
        self._join_subassemblies()
        self._place_parts(has_ground=False)
        self._by_single_faces = True
        self._join_held()
        self.has_frame = self._choose_frame()
        self._place_parts(has_ground=True)
        self._join_keyed()
        self.guesses += (
            len(self.pivots) + sum(not self._pair(fit.solids) for fit in self._fits if fit in self._hole_keys) / 2
        )
        questions.shown |= {
            self._hole_keys[fit]
            for joint in self.joints()
            for fit in joint.fits
            if fit in self._hole_keys and self._pair(fit.solids)
        }

    @property
    def links(self) -> list[int]:
        return sorted(set(self.body.values()) - {FRAME})

    def solids(self, body: int) -> list[int]:
        return sorted(self._members.get(body, set()) - {FRAME})

    def flat(self, vector: Array) -> complex:
        return complex(*(self.basis[:2] @ vector))

    def corners(self, body: int) -> Array:
        """Those of its triangles, in the basis."""
        return np.vstack([self.assembly.solids[it].triangles for it in self.solids(body)]).reshape(-1, 3) @ self.basis.T

    def slots(self) -> list[Slot]:
        found = {
            (slot.pin.line, *pair): slot
            for slot in self.assembly.contacts.slots
            if parallel(slot.pin.axis, self.axis) and (pair := self._pair((slot.pin.solid, slot.guide)))
        }
        return list(found.values())

    def joints(self) -> list[Joint]:
        fits, held = [fit for fit in self._fits if all(solid in self.body for solid in fit.solids)], UnionFind()
        for fit in fits:
            held.union(*((fit.inner.line, self.body[solid]) for solid in fit.solids))
        joints: dict[object, Joint] = defaultdict(lambda: Joint({}, []))
        for fit in fits:
            joint = joints[held[fit.inner.line, self.body[fit.inner.solid]]]
            joint.fits.append(fit)
            joint.seats.update({self.body[it.solid]: it for it in (fit.inner, fit.outer)})
        pivots = [Joint({FRAME: it, self.body[it.solid]: it}, []) for it in self.pivots]
        return [joint for joint in (*joints.values(), *pivots) if len(joint.seats) > 1]

    def sliders(self) -> list[Slide]:
        return [it for it in (*self.slides, *self.ways) if self._pair(it.solids)]

    def mobility(self) -> int:
        pairs = sum(len(joint.seats) - 1 for joint in self.joints()) + len(self.sliders())
        return 3 * len(self.links) - 2 * pairs - len(self.slots())

    def _pair(self, solids: tuple[int, int]) -> tuple[int, int] | None:
        """Their bodies, if they have two."""
        a, b = map(self.body.get, solids)
        return None if a is None or b is None or a == b else (min(a, b), max(a, b))

    def _rounds(self, body: int) -> list[Round]:
        return [it for solid in self.solids(body) for it in self.assembly.rounds[solid]]

    def _volume(self, body: int) -> float:
        return sum(self.assembly.solids[solid].volume for solid in self.solids(body))

    def _join(self, *solids: int) -> None:
        bodies = {self.body[solid] for solid in solids}
        largest = max(
            sorted(bodies), key=lambda it: np.inf if it == FRAME else round(self.assembly.solids[it].volume, 13)
        )
        self._members[largest] = set().union(*map(self._members.pop, bodies))
        self.body |= dict.fromkeys(self._members[largest], largest)

    def _kind(self, solid: int) -> str:
        """What the copies of a part have in common."""
        it = self.assembly.solids[solid]
        return "" if solid == FRAME else f"{it.path[-1][0]} {it.volume:.4g}"

    def _both(self, solids: tuple[int, int], word: str = "+") -> str:
        return word.join(self.names[solid] for solid in sorted(solids))

    def _follow_answers(self) -> None:
        """Any part can be joined to any other, or left out, whether or not it is in doubt."""
        asked = {n: name for n, name in enumerate(self.names) if f"join:{name}" in self.questions.answers}
        taken = {
            solid: self.ask(f"join:{name}", f"What does {name} move with?", ["left out", *self.names])
            for solid, name in asked.items()
        }
        for solid, other in taken.items():
            if other != "left out":
                self._join(solid, self.names.index(other))
        for solid in (solid for solid, other in taken.items() if other == "left out" and solid in self.body):
            self._leave_out(self.body[solid])

    def _leave_out_doubles(self) -> None:
        """A part that was inserted twice and mated alike cannot be seen in CAD, but would double its mass."""
        for first, second in self.assembly.doubles:
            if first in self.body and self._members.get(second) == {second}:
                text = f"{self.names[second]} fills the same space as {self.names[first]}. Does its mass count too?"
                if self.ask(f"double:{self.names[second]}", text, ["left out", "counted"]) == "left out":
                    self._leave_out(second)

    def _leave_out(self, body: int) -> None:
        for solid in self._members.pop(body):
            del self.body[solid]

    def _coaxial(self, fits: list[Fit]) -> list[Fit]:
        """Those that count. Where no pin fills two coaxial rounds, they may be in line by chance."""
        held, taken, seen, counts = UnionFind(), [], set(), Counter[str]()
        common = Counter(round(fit.outer.radius, 5) for fit in fits if fit.kind != "far")
        filled = {fit.outer for fit in fits if fit.kind == "fit" and self._pair(fit.solids)}
        fits = [fit for fit in fits if not {fit.inner, fit.outer} <= filled]
        first_tried = len(self.questions.untried)
        order = ("fit", "thin", "bare", "far")
        for fit in sorted(
            (fit for fit in fits if self._pair(fit.solids)),
            key=lambda it: (order.index(it.kind), -common[round(it.outer.radius, 5)], -round(it.overlap, 6)),
        ):
            ends = [(fit.inner.line, solid) for solid in fit.solids]
            if fit.kind != "fit":
                if held[ends[0]] == held[ends[1]] or frozenset(ends) in seen:
                    continue
                seen.add(frozenset(ends))
                counts[key := f"holes:{self._both(fit.solids)}"] += 1
                self._hole_keys[fit] = key = key + f":{counts[key]}" * (counts[key] > 1)
                at, shown = self.flat(fit.inner.ends[0]), self.assembly.shown
                what = "a shaft in a far wider hole" if fit.kind == "thin" else "holes in line but no pin"
                text = (
                    f"{self._both(fit.solids, ' and ')} have {what} at {shown(at.real, at.imag)} "
                    f"(diameters {shown(2 * fit.inner.radius, 2 * fit.outer.radius)}). Is it a joint?"
                )
                is_alike = abs(fit.inner.radius / fit.outer.radius - 1) < 0.05
                is_alone = all(held.weights[held[end]] == 1 for end in ends)
                is_likely = is_alike and is_alone if fit.kind == "far" else not {fit.inner, fit.outer} & filled
                options = ["pinned", "apart"] if is_likely else ["apart", "pinned"]
                if self.ask(key, text, options, quiet=True, worth_trying=1) == "apart":
                    continue
            held.union(*ends)
            taken.append(fit)
        # The least likely joint is the first to be given up, and the likeliest the first to be added.
        untried = self.questions.untried[first_tried:]
        self.questions.untried[first_tried:] = [
            *(it for it in reversed(untried) if it[1] == "apart"),
            *(it for it in untried if it[1] != "apart"),
        ]
        return taken

    def _join_held(self) -> None:
        """Join the bodies whose contacts leave them no motion in the plane, and find those that slide."""
        while True:
            lines = defaultdict(set)
            for joint in self.joints():
                for pair in combinations(sorted(joint.seats), 2):
                    lines[pair].add(joint.seats[pair[0]].line)
            crossing = defaultdict(list)
            for contact in self._crossing:
                if bodies := self._pair(contact.solids):
                    crossing[bodies].append(contact)
            fixed, self.slides = [pair for pair, shared in lines.items() if len(shared) > 1], []
            for pair, contacts in () if fixed else crossing.items():
                kind, slide = self._contact(pair, contacts, pair in lines)
                fixed += [pair] * (kind == "fixed")
                self.slides += [slide] if slide and kind == "sliding" else []
            if not fixed:
                return
            for pair in fixed:
                self._join(*pair)

    def _contact(self, pair: tuple[int, int], contacts: list[Fit | Touch], pinned: bool) -> tuple[str, Slide | None]:
        """What faces and bores across the pins' axis make of two bodies: "fixed", "sliding" or "apart"."""
        bores = [it for it in contacts if isinstance(it, Fit) and it.kind == "fit"]
        flats = sorted((it for it in contacts if isinstance(it, Touch)), key=lambda it: -round(it.area, 10))
        pushes = [self.flat(it.normal) * (1 if self.body[it.solids[0]] == pair[0] else -1) for it in flats]
        pushes = [push / abs(push) for push in pushes]
        tight = [(it, push) for it, push in zip(flats, pushes, strict=True) if it.gap < TOUCHING]
        flanks = [(it, a) for it, a in zip(flats, pushes, strict=True) if any(abs(a + b) < PARALLEL for b in pushes)]
        if bores:
            bore = max(bores, key=lambda it: round(it.overlap * it.inner.radius, 10))
            solids, along, at = bore.solids, self.flat(bore.inner.axis), self.flat(bore.inner.ends.mean(axis=0))
            play = bore.outer.radius - bore.inner.radius
        elif faces := (tight if pinned else flanks or tight * self._by_single_faces):
            face, push = faces[0]
            solids, along, at, play = face.solids, 1j * push, self.flat(face.centre), face.gap
        else:
            return "apart", None
        along /= abs(along)
        stops = {(push / along).real > 0 for _, push in tight if abs((push / along).real) > PARALLEL}
        direction = self.basis[:2].T @ [along.real, along.imag]
        screwed = any(not parallel(it.inner.axis, direction) for it in contacts if isinstance(it, Fit))
        key, both = f"contact:{self._both(solids)}", self._both(solids, " and ")
        kinds = sorted(map(self._kind, solids))
        if pinned or len(stops) > 1 or (screwed and (bores or tight)):
            is_hinge = any(
                self._pair(it.solids) == pair and not parallel(it.axis, self.axis) for it in self.assembly.hinges
            )
            how = "may turn about an axis that is not along the pins" if is_hinge else "touch"
            text = f"{both} {how}. Do they move as one?"
            return self.ask(key, text, ["fixed", "apart"], not is_hinge, int(pinned), (how, *kinds)), None
        is_free = not stops and bool(bores or flanks)
        text = f"{both} meet {'in a bore' if bores else 'on flat faces'}. Does one slide on the other?"
        options = ["sliding", "fixed", "apart"] if is_free else ["fixed", "sliding", "apart"]
        has_stop = any(abs((push / along).real) > PARALLEL for push in pushes)
        slide = Slide(solids, along, at, (has_stop, -round(play, 6)), key)
        return self.ask(key, text, options, quiet=True, worth_trying=2), slide

    def _off_centre(self, body: int, on: Round) -> float:
        solids = [self.assembly.solids[solid] for solid in self.solids(body)]
        centre = sum(it.volume * self.flat(it.centre) for it in solids) / self._volume(body)
        return abs(centre - self.flat(on.ends[0]))

    def _way(self, body: int, pin: Round) -> complex | None:
        """The direction in which it would slide, if it is a piston around that pin, or an oblong block on it."""
        skirts = [
            (it.radius * it.length, self.flat(it.axis))
            for it in self._rounds(body)
            if not it.is_hole and it.is_whole and it.radius > 1.3 * pin.radius and abs(it.axis @ self.axis) < PARALLEL
            if abs((self.flat(pin.ends[0] - it.ends[0]) / self.flat(it.axis)).imag) < it.radius / 4
        ]
        sides = [
            it for it in self.assembly.solids[body].faces if it.kind == "plane" and abs(it.axis @ self.axis) < PARALLEL
        ]
        if skirts or len(sides) < 2 or (not pin.is_hole and len(sides) < 4):
            return max(skirts, key=lambda each: each[0], default=(0, None))[1]
        along = 1j * self.flat(max(sides, key=lambda it: round(it.area, 9)).axis)
        corners = self.corners(body)[:, :2] @ [1, 1j] / along
        length, width = np.ptp(corners.real), np.ptp(corners.imag)
        is_oblong = length > 1.2 * width and self._off_centre(body, pin) < length / 10
        return along if is_oblong or _BLOCK_WORDS.search(self.names[body]) else None

    def _riders(self, joints: list[Joint]) -> set[int]:
        """The round bodies that have one joint and nothing else, and so could spin freely."""
        counts = Counter(body for joint in joints for body in joint.seats)
        counts.update(self.body[solid] for it in self.sliders() for solid in it.solids)
        counts.update(self.body[slot.guide] for slot in self.slots())
        return {
            body
            for joint in joints
            for body, seat in joint.seats.items()
            if counts[body] == 1 and body != FRAME and self._off_centre(body, seat) < seat.radius / 4
            if not self._way(body, seat)
            # A bearing block may be round too, but it lies on its base.
            if any(self.body[it.inner.solid] == body and not it.inner.is_hole for it in joint.fits)
            or set(self._touched(body)) <= joint.seats.keys()
        }

    def _join_subassemblies(self) -> None:
        """A sub-assembly, or a part of several solids, is one body unless there is a joint within it."""
        groups: dict[tuple[tuple[str, int], ...], list[int]] = defaultdict(list)
        for solid, each in enumerate(self.assembly.solids):
            for depth in range(self.assembly.depth, len(each.path)):
                groups[each.path[: depth + 1]] += [solid] * (solid in self.body)
        counts = Counter[str]()
        for path, solids in sorted(groups.items(), key=lambda each: -len(each[0])):
            if len(bodies := {self.body[solid] for solid in solids}) < 2:
                continue
            arms = bodies - self._riders(joints := self.joints())
            jointed = {body for joint in joints for body in joint.seats}
            moves = not arms or any(len(arms & joint.seats.keys()) > 1 for joint in joints)
            moves |= any(set(self._pair(it.solids) or ()) <= arms & jointed for it in self.sliders())
            counts[name := path[-1][0]] += 1
            key = f"group:{name}" + f":{counts[name]}" * (counts[name] > 1)
            text = f"Does {name} ({self.assembly.listed(solids)}) move as one?"
            if self.ask(key, text, ["flexible", "rigid"][:: 1 if moves else -1], True, worth_trying=1) == "rigid":
                self._join(*solids)
                self._join_held()

    def titles(self, body: int) -> list[str]:
        """The names of its parts, and of the sub-assemblies that hold nothing else."""
        solids, depth = self.assembly.solids, self.assembly.depth
        paths = {solids[it].path[: n + 1] for it in self.solids(body) for n in range(depth, len(solids[it].path))}
        paths -= {
            it.path[:n] for at, it in enumerate(solids) if self.body.get(at) != body for n in range(1, len(it.path) + 1)
        }
        return [*(path[-1][0] for path in sorted(paths, key=len)), *(self.names[it] for it in self.solids(body))]

    def link_names(self) -> dict[int, str]:
        """That of its sub-assembly, or else of its largest part."""
        titles = {body: self.titles(body)[0] for body in self.links}
        taken = Counter(
            [*titles.values(), *(it.path[-1][0] for it in self.assembly.solids), *self.names, *RESERVED, ""]
        )
        return {body: title if taken[title] == 1 else self.names[body] for body, title in titles.items()}

    def choose(self, key: str, text: str, bodies: list[int]) -> int:
        """Ask for one of `bodies`, which the answer may call by any of its titles."""
        names, answers = self.link_names(), self.questions.answers
        options = {names.get(body, "none"): body for body in bodies}
        if key in answers and answers[key] not in options:
            wanted = answers[key].strip().casefold()
            named = [name for name, body in options.items() if wanted in map(str.casefold, self.titles(body))]
            if len(named) == 1:
                self.questions.answers = {**answers, key: named[0]}
        return options[self.ask(key, text, options)]

    def _choose_frame(self) -> bool:
        """Whether the file has one. By default it is named so, or else is the largest body in a closed chain."""
        joints, graph = self.joints(), nx.Graph()
        graph.add_edges_from((body, ("joint", n)) for n, joint in enumerate(joints) for body in joint.seats)
        slotted = [(slot.pin.solid, slot.guide) for slot in self.slots()]
        for n, solids in enumerate([*(it.solids for it in self.sliders()), *slotted]):
            graph.add_edges_from((self.body[solid], ("slide", n)) for solid in solids)
        riders = self._riders(joints)
        ends = [body for body in self.links if body in graph and graph.degree(body) == 1 and body not in riders]
        graph.add_edges_from([(a, b) for a in ends for b in self._touched(a) if b not in graph[next(iter(graph[a]))]])
        in_loops, by_size = nx.k_core(graph, 2), [body for body in self._by_size() if body not in riders]
        likely = [
            *sorted(filter(self._is_named_a_frame, by_size), key=lambda it: it not in graph),
            *(body for body in by_size if body in in_loops),
        ]
        text = "Which part is the frame? It is 'none' if the file holds only the moving parts."
        frame = self.choose("ground", text, [*likely, FRAME, *self._by_size()])
        self._join(FRAME, frame)
        return frame != FRAME

    def _is_named_a_frame(self, body: int) -> bool:
        return bool(_FRAME_WORDS.search(" ".join(self.titles(body))))

    def _by_size(self) -> list[int]:
        return sorted(self.links, key=lambda body: -round(self._volume(body), 13))

    def _place_parts(self, has_ground: bool) -> None:
        """Settle each body that its joints do not make a link, the plainest cases first."""
        while True:
            self._join_held()
            joints, sliders, slots = self.joints(), self.sliders(), self.slots()
            riders, in_slots = self._riders(joints), {self.body[slot.pin.solid] for slot in slots}
            guides = {self.body[slot.guide] for slot in slots}
            linked = in_slots | guides | {body for joint in joints for body in joint.seats}
            waiting: list[tuple[int, Callable[[], None]]] = []
            first_riders: dict[int, tuple[int, Joint]] = {}  # one on each line at a time, since screws are many
            for body in sorted(self.links, key=lambda it: round(self._volume(it), 13)):
                own = [joint for joint in joints if body in joint.seats]
                slides = [it for it in sliders if body in (self._pair(it.solids) or ())]
                if body not in linked and all(abs((it.along / slides[0].along).imag) < PARALLEL for it in slides):
                    sliding = {sum(self._pair(it.solids) or ()) - body: it.hold for it in slides}
                    touched = [other for other in self._touched(body) if other not in sliding]
                    waiting.append((0 if touched else 2, partial(self._place_loose, body, touched, sliding, linked)))
                elif body in riders:
                    first_riders.setdefault(own[0].seats[body].line, (body, own[0]))
                elif len(own) == 1 and not slides and body not in in_slots | guides:
                    is_frame = FRAME in self._touched(body) or self._is_named_a_frame(body)
                    waiting.append((4 - is_frame, partial(self._place_dangling, body, own[0], is_frame)))
            waiting += [(1, partial(self._place_riders, first_riders.values()))] * bool(first_riders)
            if waiting := [each for each in waiting if has_ground or each[0] == 0]:
                min(waiting, key=lambda each: each[0])[1]()
            elif (
                not has_ground or self.has_frame or not any(self._pivot(it, not self.pivots) for it in self._by_size())
            ):
                return

    def _kinship(self, one: int, other: int) -> int:
        """How many levels of sub-assemblies two bodies share."""
        own, others = (
            {self.assembly.solids[it].path[:n] for it in self.solids(body) for n in range(1, 20)}
            for body in (one, other)
        )
        return max([self.assembly.depth, *map(len, own & others)])

    def _settle(self, body: int, text: str, options: Iterable[int | str], quiet: bool = False, tried: int = 0) -> str:
        """Ask which of the bodies among `options` it moves with, and join it to that."""
        named = {it if isinstance(it, str) else "ground" if it == FRAME else self.names[it]: it for it in options}
        like = text, self._kind(body), *(it if isinstance(it, str) else self._kind(it) for it in named.values())
        taken = self.ask(f"part:{self.names[body]}", f"{self.names[body]} {text}", named, quiet, tried, like)
        if isinstance(host := named[taken], int):
            self._join(body, host)
        elif taken == "left out":
            self._leave_out(body)
        return taken

    def _place_riders(self, riders: Iterable[tuple[int, Joint]]) -> None:
        for body, joint in riders:
            self._place_rider(body, joint)

    def _place_rider(self, body: int, joint: Joint) -> None:
        """A bush stays in its hole, and a pin in the tightest or longest one. A shaft turns with its link."""
        grips: dict[int, list[Fit]] = defaultdict(list)
        for fit in joint.fits:
            if body in (pair := self._pair(fit.solids) or ()):
                grips[sum(pair) - body].append(fit)

        def grip(host: int) -> tuple[float, ...]:
            fits = [fit for fit in grips[host] if fit.kind == "fit"]
            play = min((fit.outer.radius - fit.inner.radius for fit in fits), default=1.0)
            is_outside = any(self.body[fit.outer.solid] == host for fit in fits)
            length = sum(fit.overlap for fit in fits)
            return self._kinship(body, host), is_outside, -round(play, 6), host != FRAME, round(length, 6)

        hosts = sorted(grips, key=grip, reverse=True)
        others = [self.body[other] for other in joint.seats if other != body]
        is_clear = len(others) == 1 or (len(hosts) == 1 and hosts[0] != FRAME)
        is_clear |= len(hosts) > 1 and grip(hosts[0])[0] > grip(hosts[1])[0]
        is_clear &= hosts != [FRAME] or self._volume(body) < self._volume(FRAME) / 500
        self._settle(body, "could spin on its axis. Which body is it fixed in?", [*hosts, *others], is_clear)

    def _place_dangling(self, body: int, joint: Joint, is_frame: bool) -> None:
        """A piston without its cylinder, a link without its pivot, a bearing block, or a weight on a shaft."""
        hosts = sorted(set(joint.seats) - {body, FRAME}, key=lambda it: (-self._kinship(body, it), it))
        if not is_frame and (along := self._way(body, seat := joint.seats[body])):
            text = "has one pin and looks like a piston or a block, but has no guide. Does it slide along its length?"
            taken = self._settle(
                body, text, ["slides", *hosts, FRAME, "slides across", "left out"], tried=len(hosts) + 1
            )
            if taken in ("slides", "slides across"):
                along *= (1 if taken == "slides" else 1j) / abs(along)
                self.ways.append(Slide((body, FRAME), along, self.flat(seat.ends[0])))
        elif is_frame or not self._pivot(body, False if self.has_frame else None):
            self.guesses += not is_frame
            hosts = [FRAME, *hosts] if is_frame or not self.has_frame else [*hosts, FRAME]
            text = "has only one joint. Which body is it fixed to?"
            self._settle(body, text, [*hosts, "left out"], tried=len(hosts) - 1)

    def _pivot(self, body: int, is_likely: bool | None) -> bool:
        """Ask whether one of its free holes or shafts is a pivot in the frame. With None, their look decides."""
        used = [joint.seats[body] for joint in self.joints() if body in joint.seats]
        if any(self.body.get(it.solid) == body for it in self.pivots):
            return False
        lines = defaultdict(list)
        for it in self._rounds(body):
            if it.is_whole and parallel(it.axis, self.axis):
                lines[it.line].append(it)

        def promise(rounds: list[Round]) -> tuple[bool, bool, float]:
            is_alike = any(abs(it.radius / seat.radius - 1) < 0.05 for it in rounds for seat in used)
            away = sum(abs(self.flat(rounds[0].ends[0] - seat.ends[0])) for seat in used)
            return not all(it.is_hole for it in rounds), is_alike, round(away, 6)

        taken = {seat.line for seat in used} | {slot.pin.line for slot in self.slots()}
        taken |= {fit.inner.line for fit in self.assembly.contacts.fits if body in (self._pair(fit.solids) or ())}
        options = {}
        for rounds in sorted((it for line, it in lines.items() if line not in taken), key=promise, reverse=True):
            holes, lengths = [it for it in rounds if it.is_hole], defaultdict[float, float](float)
            for it in holes or rounds:
                lengths[it.radius] += it.length
            journal = max(holes or rounds, key=lambda it: lengths[it.radius])
            at = self.flat(journal.ends[0])
            options[f"at {self.assembly.shown(at.real, at.imag)}"] = journal
        if not options:
            return False
        if is_likely is None:
            is_likely = any(any(promise(it)[:2]) for line, it in lines.items() if line not in taken)
        text = f"Does {self.names[body]} turn about a pivot in the frame, which the file does not show?"
        listed = [*options, "none"] if is_likely else ["none", *options]
        tried = 0 if self.has_frame else len(options) if is_likely else 1
        if known := self.questions.asked.get(f"pivot:{self.names[body]}"):
            listed, tried = [known.taken] * (known.taken in listed) + listed, 0
        answer = self.ask(f"pivot:{self.names[body]}", text, listed, not is_likely, tried)
        self.pivots += [options[answer]] if answer in options else []
        return answer in options

    def _touched(self, body: int) -> list[int]:
        """The bodies on which it lies with a flat face, the largest area first."""
        areas = Counter[int]()
        for touch in (touch for solid in self.solids(body) for touch in self.assembly.touches[solid]):
            if touch.gap < TOUCHING and body in (pair := self._pair(touch.solids) or ()):
                areas[sum(pair) - body] += round(touch.area * 1e9)
        return [other for other, _ in areas.most_common()]

    def _place_loose(
        self, body: int, touched: list[int], sliding: dict[int, tuple[bool, float]], linked: set[int]
    ) -> None:
        """A rail, a cover, a guide rod, a ring with play: nothing turns on it or pushes it along."""

        def hold(host: int) -> tuple[float, ...]:
            return self._kinship(body, host), *sliding[host], host == FRAME or host not in linked

        hosts = [*sorted(touched, key=lambda it: -self._kinship(body, it)), *sorted(sliding, key=hold, reverse=True)]
        if (
            hosts
            and not touched
            and not sliding[hosts[0]][0]
            and hosts[0] in linked
            and self._volume(body) > self._volume(hosts[0])
        ):
            hosts.insert(0, FRAME)  # a guide that stands apart from the rest of the frame
        hosts += [FRAME] * self._is_named_a_frame(body)
        self.guesses += 2 * (not hosts)
        boxes, own = self.assembly.contacts.boxes, self.assembly.contacts.boxes[body]
        shared = (np.minimum(boxes[:, 1], own[1]) - np.maximum(boxes[:, 0], own[0]) + TOUCHING).clip(0).prod(axis=1)
        near = [self.body.get(int(it), body) for it in np.argsort(-shared.round(13), kind="stable") if shared[it]]
        options = [it for it in (*hosts, *near, FRAME) if it != body]
        text = f"{'has no pin' if hosts else 'is held by nothing'}. Which body is it fixed to?"
        self._settle(body, text, [*options, "left out"], len(hosts) == 1, len(hosts) - 1 if hosts else 0)

    def _join_keyed(self) -> None:
        """Two levers on one pivot may be fixed to one shaft, with no key drawn."""
        for joint in self.joints():
            levers = sorted(set(joint.seats) - {FRAME}) if FRAME in joint.seats else []
            for pair in combinations(levers, 2):
                text = f"{self._both(pair, ' and ')} are on one pivot. Do they turn as one?"
                if self.ask(f"keyed:{self._both(pair)}", text, ["free", "fixed"], True, worth_trying=1) == "fixed":
                    self._join(*pair)
        self._join_held()
