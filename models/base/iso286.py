"""Standard tolerance grades of ISO 286-1."""

from __future__ import annotations

from .errors import ModelError, unknown

GRADES = ("IT5", "IT6", "IT7", "IT8", "IT9", "IT10", "IT11")

# The width of each grade in µm, for sizes up to and including the key in mm.
_WIDTHS = {
    3: (4, 6, 10, 14, 25, 40, 60),
    6: (5, 8, 12, 18, 30, 48, 75),
    10: (6, 9, 15, 22, 36, 58, 90),
    18: (8, 11, 18, 27, 43, 70, 110),
    30: (9, 13, 21, 33, 52, 84, 130),
    50: (11, 16, 25, 39, 62, 100, 160),
    80: (13, 19, 30, 46, 74, 120, 190),
    120: (15, 22, 35, 54, 87, 140, 220),
    180: (18, 25, 40, 63, 100, 160, 250),
    250: (20, 29, 46, 72, 115, 185, 290),
    315: (23, 32, 52, 81, 130, 210, 320),
    400: (25, 36, 57, 89, 140, 230, 360),
    500: (27, 40, 63, 97, 155, 250, 400),
    630: (32, 44, 70, 110, 175, 280, 440),
    800: (36, 50, 80, 125, 200, 320, 500),
    1000: (40, 56, 90, 140, 230, 360, 560),
    1250: (47, 66, 105, 165, 260, 420, 660),
    1600: (55, 78, 125, 195, 310, 500, 780),
    2000: (65, 92, 150, 230, 370, 600, 920),
    2500: (78, 110, 175, 280, 440, 700, 1100),
    3150: (96, 135, 210, 330, 540, 860, 1350),
}


def grade_tolerance(grade: str, size: float, key: str = "") -> float:
    """The ± tolerance, half the grade's width, for a nominal `size`; both in m."""
    if grade not in GRADES:
        raise unknown("tolerance grade", grade, GRADES, key=key)
    millimetres = round(abs(size) * 1e3, 9)
    for upper, widths in _WIDTHS.items():
        if millimetres <= upper:
            return widths[GRADES.index(grade)] * 0.5e-6
    raise ModelError(f"ISO 286 ends at {max(_WIDTHS)} mm; give the tolerance as a number", key=key)
