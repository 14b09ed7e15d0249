"""What the words in and above a table's heading say: quantity, axis and unit, and which words are not understood."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ...base.units import unit_size


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.casefold().split()}


_QUANTITIES = _by_word(
    {
        "angle": "angle angles phi φ ф theta θ alpha α ca winkel угол кут ángulo angulo ângulo angolo kąt úhel hoek "
        "vinkel açı 角度 转角 轉角 角 각도",
        "torque": "torque torques moment moments τ tau mz md mt tz drehmoment момент моменты couple coppia momento par "
        "koppel tork 扭矩 力矩 转矩 トルク 토크",
        "force": "force forces f kraft kräfte сила силы сили усилие зусилля effort fuerza força forza siła síla kracht "
        "kuvvet 力 힘",
        "load": "load loads last belastung нагрузка нагрузки навантаження charge carga carico 载荷 荷重",
        "length": "length travel stroke lift displacement position pos coordinate weg hub ход перемещение положение",
        "value": "value values turn wert значение",
        "time": "time zeit время час temps tiempo 时间",
        "other": "pressure druck давление тиск pression presión speed velocity "
        "drehzahl скорость acceleration power temperature",
        "label": "no nr index id row note notes comment comments remark label unit units п",
    }
)
_AXES = _by_word({"x": "x х horizontal", "y": "y у vertical", "z": "z"})
_PREPOSITIONS = "in en em в"
_NEUTRAL = f"""{_PREPOSITIONS} a all and are as at by for from is of on over the to versus vs with against
    applied case component crank crankshaft curve cutting cycle data date diagram direction export exported external
    gas input link measured measurement output piston process resistance resisting rocker rotation shaft sheet
    slider table test total working lever coupler ram tool
    am der die das und über kurbel kurbelwellen dreh schwinge kolben tabelle messung
    de du la le et del di manivelle vilebrequin manivela manovella
    на по от и таблица кривошипа поворота повороту крутящий крутний сопротивления опору коромысле оси 曲柄 曲轴 方向"""
_WORDS = {*_QUANTITIES, *_AXES, *_NEUTRAL.split()}

# Each unit's spellings, in small letters. Where a force is due, a mass means its weight.
_FORCES = _by_word(
    {
        "N": "n н newton newtons ньютон 牛",
        "kN": "kn кн kilonewton kilonewtons килоньютон 千牛",
        "daN": "dan дан decanewton decanewtons",
        "cN": "cn сн",
        "mN": "mn мн millinewton millinewtons",
        "MN": "meganewton meganewtons",
        "kgf": "kgf kg kp кгс кг",
        "gf": "gf гс",
        "tf": "tf тс",
        "lbf": "lbf lb lbs pound pounds",
        "ozf": "ozf oz ounce ounces",
        "kip": "kip kips klbf",
    }
)
_LENGTHS = _by_word(
    {
        "m": "m м metre metres meter meters метр 米",
        "cm": "cm см centimetre centimetres centimeter centimeters",
        "mm": "mm мм millimetre millimetres millimeter millimeters 毫米",
        "um": "um μm мкм",
        "in": "in inch inches",
        "ft": "ft foot feet",
    }
)
_ANGLES = _by_word(
    {
        "°": "° deg degs degree degrees degré degrés degre degres grad grado grados gradi grau graus graden stopnie "
        "град градус градусы градусов градусах градуси 度 도",
        "rad": "rad rads radian radians radiant radianes radianti bogenmaß рад радиан радианы радианах радіан 弧度",
        "mrad": "mrad мрад",
        "turns": "rev revs revolutions turns об",
    }
)
_ANGLE_SIZES = {"°": math.pi / 180, "rad": 1.0, "mrad": 1e-3, "turns": math.tau}
_IMPERIAL = {"lbf", "ozf", "kip", "in", "ft"}
_FOREIGN = _by_word({"pressure": "bar бар pa kpa mpa па кпа мпа psi atm", "other": "rpm hz w kw % °c °f"})
_TIMES = _by_word({"s": "s sec secs second seconds с сек 秒", "ms": "ms msec milliseconds мс"})
_FACTOR = re.compile(
    r"(?<!\w)[xх]\s*(10|0[.,]0*1)|(?<!\d)[×*/·]\s*\d|(?<!\w)[kк](?!\w)|10\s*(\^|\*\*)|(?<!\w)1?e[+-]?\d|\b(in|в) 10+\b"
    r"|[(\[,]\s*10+ *[^\W\d]"
    r"|\b(thousand|million|tausend|millier|тыс|тис\b|млн|kilo\b|mega\b|milli\b)"
)
_TOKEN = re.compile(r"°[cf]\b|[°%]|[^\W\d_]+|\d+(?:[.,:/-]\d+)*", re.IGNORECASE)
_OF_CRANK = re.compile(r"(°|deg|grad|град)[ ._]*(ca|kw|nw|пкв|п\.к\.в)(?![^\W_])", re.IGNORECASE)
_DATE = re.compile(r"(19|20)\d\d|\d+([./:-]\d+){2}|\d+:\d+")


class Unit(NamedTuple):
    """`size` is in SI. `kind` is angle, length, time, force or torque, and empty for a unit that no column can have."""

    name: str
    kind: str = ""
    size: float = 1.0


@dataclass(frozen=True)
class Phrase:
    """A heading or a title. `strange` are the words that are not understood."""

    text: str
    quantities: frozenset[str]
    axes: frozenset[str]
    units: tuple[Unit, ...]
    amounts: tuple[Unit, ...]  # the units that follow a number, as in "rated 5 kN"
    strange: tuple[str, ...]
    unknown_unit: str  # a strange word where a unit would stand
    has_factor: bool  # such as ×1000

    @property
    def is_unit(self) -> bool:
        """Whether it is a unit and nothing else."""
        return bool(self.units) and not (self.quantities or self.axes or self.strange)


@lru_cache(maxsize=1024)
def understand(text: str) -> Phrase:
    """Sort every word of `text`."""
    plain = re.sub(r"[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", re.sub("[º˚]", "°", text))
    plain = _OF_CRANK.sub(r"\1", unicodedata.normalize("NFKC", plain)).replace("−", "-")
    plain = re.sub(r"(?<![^\W_])([kк]) (?=[nн])", r"\1", plain, flags=re.IGNORECASE)  # k N
    plain = _TOKEN.sub(lambda word: " ".join(_parts(word[0]) or [word[0]]), plain)
    words = _TOKEN.findall(plain)
    gaps = _TOKEN.split(plain)  # gaps[n] stands before words[n]
    quantities, axes, units, strange, unknown_unit = set(), set(), [], [], ""
    amounts, n = [], 0
    while n < len(words):
        word, before = words[n].casefold(), words[n - 1].casefold() if n else ""
        count, unit = _unit_at(words, gaps, n, "torque" in quantities, plain.isupper())
        if n == 0 and count == 1 and (words[0] == "Ft" or (word == "ft" and len(words) > 1)):
            unit = None  # a tangential force, and no foot
        if n == 0 and words[0] in ("M", "М", "T") and (count < 2 or gaps[1].isspace() or words[1].isdigit()):
            count = 1
            quantities.add("torque")
        elif n == 0 and word == "s" and count == 1 and words[-1].casefold() in _LENGTHS:
            quantities.add("length")  # a stroke, and no second
        elif n == 0 and word == "t" and words[-1].casefold() in _TIMES:
            quantities.add("time")
        elif unit:
            if before[:1].isdigit() and not gaps[n].strip():
                amounts.append(unit)
            units.append(unit)
        elif word in _QUANTITIES:
            quantities.add(_QUANTITIES[word])
        elif word in _AXES:
            axes.add(_AXES[word])
        elif word not in _WORDS and not _DATE.fullmatch(word):
            strange.append(words[n])
            axes |= set(re.findall("^[A-Z]([xyz])$", words[n]))  # as in Px and Ry
            if not word[0].isdigit() and (re.search(r"[(\[{,/]", gaps[n]) or before in _PREPOSITIONS.split()):
                unknown_unit = unknown_unit or words[n]
        n += count
    has_factor = bool(_FACTOR.search(" ".join(w for w in plain.casefold().split() if not _DATE.fullmatch(w))))
    strange += re.findall(r"(?:^|[(\[])(-)[^\W\d]", plain)
    named = frozenset(quantities), frozenset(axes)
    return Phrase(text, *named, tuple(units), tuple(amounts), tuple(strange), unknown_unit, has_factor)


def known_words(text: str) -> int:
    """How many words outside ASCII are understood near the top of a table. That singles out its code page."""
    words = [word for word in _TOKEN.findall(text[:5000]) if not word.isascii() and (len(word) > 1 or word in "°度")]
    return sum(len(word) for word in words if len(word) < 40 and _parts(word))


def _parts(word: str, depth: int = 3) -> list[str]:
    """The known words that `word` is run together from, as in CrankAngle, Fx and torqueNm, or none."""
    if word.casefold() in _WORDS or _unit(word, False):
        return [word]
    for cut in range(min(len(word) - 1, 14), 0, -1) if depth and len(word) < 40 else ():
        head, tail = word[:cut], word[cut:]
        if head.casefold() in _WORDS and (rest := _parts(tail, depth - 1)):
            # Short words are found inside any other, as "to" and "n" are in "ton".
            if head.casefold() in _QUANTITIES and rest[0].casefold() in _AXES:
                return [head, *rest]
            if (cut > 2 or head.casefold() in _AXES or not head.isascii()) and (
                len(rest[0]) > 2 or not tail.islower() or not tail.isascii()
            ):
                return [head, *rest]
    return []


def _unit_at(words: list[str], gaps: list[str], n: int, of_torque: bool, in_capitals: bool) -> tuple[int, Unit | None]:
    """The unit that starts at word `n`, and how many words it takes."""
    count, unit = 1, _unit(words[n], in_capitals)
    if n + 1 < len(words):
        pair = _torque(words[n], words[n + 1], in_capitals) if re.fullmatch(r"[\s_*·⋅∙•×.-]+", gaps[n + 1]) else None
        if words[n].casefold() == "in" and re.fullmatch(r"[\s_]+[(\[]?", gaps[n + 1]):
            goes_on = n + 2 < len(words) and _torque(words[n + 1], words[n + 2], in_capitals)
            if goes_on or not pair or not (of_torque or n == 0):
                return 1, None  # the preposition
        if pair:
            count, unit = 2, pair
    end = n + count
    if unit and end < len(words):
        is_ratio = gaps[end].strip() == "/" or words[end].casefold() == "per"
        if is_ratio or (gaps[end] in ("", "^", "^-") and words[end].isdigit()):
            return count + 1, Unit(words[n] + "".join(gaps[k] + words[k] for k in range(n + 1, end + 1)))
    return count, unit


def _unit(word: str, in_capitals: bool) -> Unit | None:
    small = word.casefold()
    if small in _ANGLES:
        return Unit(_ANGLES[small], "angle", _ANGLE_SIZES[_ANGLES[small]])
    if small in _LENGTHS:
        return Unit(_LENGTHS[small], "length", unit_size(_LENGTHS[small], "length"))
    if small in _TIMES:
        return Unit(_TIMES[small], "time", 1e-3 if _TIMES[small] == "ms" else 1.0)
    if small in _FOREIGN:
        return Unit(word)
    cuts = range(1, len(word)) if len(word) < 30 else ()
    return _force(word, in_capitals) or next(
        filter(None, (_torque(word[:cut], word[cut:], in_capitals) for cut in cuts)), None
    )


def _force(word: str, in_capitals: bool) -> Unit | None:
    name = _FORCES.get(word.casefold().replace("h", "н") if not word.isascii() else word.casefold())
    if word.casefold() in ("mn", "мн"):  # only the case tells milli from mega
        if in_capitals or word[1].islower():
            return Unit(word)
        name = "MN" if word[0].isupper() else "mN"
    return Unit(name, "force", unit_size(name, "force")) if name else None


def _torque(first: str, second: str, in_capitals: bool) -> Unit | None:
    for force_word, length_word in ((first, second), (second, first)):
        force, arm = _force(force_word, in_capitals), _LENGTHS.get(length_word.casefold())
        if force and arm and (force.name in _IMPERIAL) == (arm in _IMPERIAL):
            return Unit(f"{force.name}·{arm}", force.kind and "torque", force.size * unit_size(arm, "length"))
    return None
