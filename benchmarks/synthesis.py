"""the shipped guide-bar task as a whole command, against the published six-bar."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kinetostat.analysis import analyze, outputs
from kinetostat.models import Model, load

from .processes import cost_of
from .rows import Row, duration

SEEDS = (0, 1, 2)
STEPS = 3600
REST = STEPS // 3


def figures(model: Model) -> list[float]:
    """The departure from the eight-link's law and the band of the rest (mm), the peak force (N) and torque (N·m)."""
    eye, wanted = (1e3 * outputs(each, STEPS)["eye"].values for each in (model, load("guide-bar-eight-link")))
    rests, cycle = np.lib.stride_tricks.sliding_window_view(np.append(eye, eye[:REST]), REST + 1), analyze(model)
    force = max(joint.peak_force for joint in cycle.joints.values())
    return [float(np.ptp(eye - wanted) / 2), float(np.ptp(rests, axis=1).min()), force, cycle.drive.peak_torque]


def run() -> Iterator[Row]:
    """The median time and the worst figures of the seeds. The figures are measured anew from the written models."""
    published, seconds, found = figures(load("guide-bar")), [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in SEEDS:
            line = ["-m", "kinetostat.app", "synthesize", "guide-bar-law", "--seed", str(seed)]
            seconds.append(cost_of(line, Path(folder)).seconds)
            found.append(figures(load(Path(folder, "results/guide-bar/synthesize/guide-bar.toml"))))
    usual, worst = float(np.median(seconds)), np.max(found, axis=0).tolist()
    yield Row("kinetostat synthesize guide-bar-law", duration(usual), "at most 15 s", usual <= 15)
    yield Row(
        "departure from the law", f"±{worst[0]:.3f} mm against ±{published[0]:.3f} mm", "±0.5 mm", worst[0] <= 0.5
    )
    prices = (("band of a rest of 120°", "mm", 1), ("peak force", "N", 1.25), ("peak torque", "N·m", 1.25))
    for (work, unit, most), ours, theirs in zip(prices, worst[1:], published[1:], strict=True):
        text = f"{ours:.4g} {unit} against {theirs:.4g} {unit}: {ours / theirs:.3f} times as much"
        yield Row(work, text, f"at most {most}", ours <= most * theirs)
