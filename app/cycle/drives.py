"""What each drive has to do, in the figures by which a cylinder or a servo is picked."""

from __future__ import annotations

from ...models import Model


def has_one_crank(model: Model) -> bool:
    """Whether "the drive torque" has a meaning. Other machines show each drive's effort by its name."""
    return len(model.drives) == 1 and not model.drive.timed
