"""What to choose: pins."""

from .pins import PinSize, size_pins

__all__ = ["PinSize", "size_pins"]
