"""What the geometry leaves open, what was taken for it, and the user's answers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

from ...models.base.errors import ModelError, unknown


@dataclass(frozen=True)
class Doubt:
    """A question. The answer under `key` is one of `options`, and `taken` is the one in force."""

    key: str
    text: str
    options: tuple[str, ...]
    taken: str


class Questions:
    """Every choice of one attempt goes through `ask`.

    `trials` are answers of our own, tried where the first choices leave a linkage that cannot run.
    """

    def __init__(self, answers: Mapping[str, str], trials: Mapping[str, str]) -> None:
        self.answers, self.trials = answers, trials
        self.asked: dict[str, Doubt] = {}
        self.shown: set[str] = set()
        self._alike: dict[Hashable, tuple[Doubt, set[str]]] = {}
        self.misfits: list[ModelError] = []  # answers that are no option here, but may be in another attempt
        self.untried: list[tuple[str, str]] = []

    def ask(
        self,
        key: str,
        text: str,
        options: Iterable[str],
        quiet: bool = False,
        worth_trying: int = 0,
        like: Hashable = None,
    ) -> str:
        """The answer, or else the first option. A `quiet` question is shown only if another option is taken.

        So many options after the first are `worth_trying`. Questions that are `like` each other, about copies of one
        part, follow the first of them unless they have an answer of their own.
        """
        choices = tuple(dict.fromkeys(options))
        taken = choices[0]
        first, keys = self._alike.get(like, (None, set()))
        if first and key != first.key and key not in self.answers:
            keys.add(key)
            self.asked[first.key] = replace(first, text=f"{first.text} The same goes for {len(keys)} more like it.")
            return choices[first.options.index(first.taken)]
        if key in self.answers:
            matches = [it for it in choices if it.casefold() == self.answers[key].strip().casefold()]
            if not matches:
                self.misfits.append(unknown("answer", self.answers[key], choices, key=key))
            taken = self.answers[key] if self.answers[key] in matches else (matches or choices)[0]
        elif self.trials.get(key) in choices:
            taken = self.trials[key]
            text += f" It looks like '{choices[0]}', but then the parts make no linkage with one freedom."
        else:
            self.untried += [(key, option) for option in choices[1 : 1 + worth_trying]]
        self.asked[key] = Doubt(key, text, choices, taken)
        if like and not first:
            self._alike[like] = self.asked[key], set()
        if not quiet or key in self.answers or taken != choices[0]:
            self.shown.add(key)
        return taken
