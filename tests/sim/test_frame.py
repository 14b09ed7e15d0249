"""With no outside force on the links, all that reaches the frame is their inertia."""

from pathlib import Path

import pytest
from sim.linkages import build, four_bar, slider_crank

from kinetostat.analysis import analyze
from kinetostat.sim import frame_reactions, simulate

STRUTS = (
    '[[springs]]\nbetween = ["O", "E"]\nstiffness = 2000\nfree_length = 20\n'
    '[[dampers]]\nbetween = ["E", "C"]\ndamping = 30\n'
)
PIN_FRICTION = '[pins]\nfriction = 0.1\ndiameter = 20\nC.fixed_in = "rocker"\n'


@pytest.mark.parametrize(
    "text",
    [four_bar() + STRUTS, four_bar() + PIN_FRICTION, slider_crank("friction = 0.1")],
    ids=["spring and damper", "pin friction", "slider"],
)
@pytest.mark.slow
def test_the_frame_takes_the_shaking_force_and_moment(tmp_path: Path, text: str) -> None:
    model = build(tmp_path, text.replace("[ground]\nO = [0, 0]", "[ground]\nO = [3, -4]"), top="gravity = [0, 0]")
    force, moment = frame_reactions(model, simulate(model, positions=12))
    shaking = analyze(model, 12).shaking
    assert force == pytest.approx(shaking.force, abs=2e-4 * shaking.peak_force)
    assert moment == pytest.approx(shaking.moment, abs=2e-4 * shaking.peak_moment)
