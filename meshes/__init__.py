"""Plain geometry: outlines, solids and their mass properties. Lengths are metres."""

from .outline import Plate, plate_mass, plate_outline, proportioned_plate

__all__ = ["Plate", "plate_mass", "plate_outline", "proportioned_plate"]
