"""Plain geometry: outlines, solids and their mass properties. Lengths are metres."""

from .plates.outline import Plate, plate_mass, plate_outline, proportioned_plate
from .solids.building import plate_solid

__all__ = ["Plate", "plate_mass", "plate_outline", "plate_solid", "proportioned_plate"]
