"""One line of the results."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """`met` says whether `target` is reached; a row with no target only informs."""

    work: str
    figures: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = "" if self.met is None else f"target {self.target}: {'met' if self.met else 'MISSED'}"
        return f"{self.work:<42} {self.figures:<54} {verdict}".rstrip()


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def speedup(work: str, ours: float, theirs: float, least: float | None = None) -> Row:
    """Our time against a peer's, both in s. The target is to be `least` times as fast."""
    figures = f"{duration(ours)} against {duration(theirs)}: {theirs / ours:.3g} times as fast"
    return Row(work, figures) if least is None else Row(work, figures, f"at least {least:g}", theirs / ours >= least)
