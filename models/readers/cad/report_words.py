"""The few words of a report that its structure cannot replace. All are matched in folded text."""

from __future__ import annotations

import re
import unicodedata

from ...base.units import unit_size


def fold(text: str) -> str:
    """Small letters of normal width, with plain minus signs and spaces, and without a terminal's colours."""
    text = re.sub(r"\x1b\[[\d;]*m", "", text)
    plain = unicodedata.normalize("NFKC", text).lower().replace("ё", "е")
    return re.sub("[−–‐‑]", "-", plain).replace("’", "'")


def _units(kind: str, *rows: tuple[str, str, str]) -> tuple[re.Pattern[str], list[float]]:
    """A row is a unit, its symbols, which must stand alone, and its stems, which may be part of a word."""
    groups = (rf"((?<![^\W\d_])(?:{symbols})(?![^\W\d_])|{stems})" for _, symbols, stems in rows)
    return re.compile("|".join(groups)), [unit_size(unit, kind) for unit, _, _ in rows]


_MASS = _units(
    "mass",
    ("kg", "kg|кг", "[kc]h?ilogram|quilogram|kilógram|к[иі]лограм|千克|公斤|キログラム|킬로그램"),
    ("mg", "mg|мг", "mill?igram|м[иі]лл?[иі]грам|毫克|ミリグラム|밀리그램"),
    ("g", "g|gr|г", r"\bgram|\bграм|公克|克|グラム|그램"),
    ("lb", "lbs?|lbm|lbmass|livres?|libras?|libbr[ae]|liber|libry", r"pound|pfund|\bfunt|фунт|磅|ポンド|파운드"),
    ("oz", "oz|ozm|ozmass|onces?|onzas?|onci[ae]", "ounce|unze|унци|盎司|オンス"),
    ("slug", "slugs?", "スラグ"),
    ("t", "t|tons?", "tonne|tonelada|тонн|[吨噸]|トン"),
)
_FORCE = _units(
    "force",
    ("lbf", "lbf?|lbs", "pound"),
    ("N", "n", "newton"),
    ("kgf", "kgf", "kilopond"),
)
_SECONDS_SQUARED = re.compile(r"(?<![^\W\d_])s(?:ec|econds?)? ?\^?2")
_METRE = "m[eèé]t(?:er|r)"
_LENGTH = _units(
    "length",
    ("mm", "mm|мм", f"mill?[ií]{_METRE}|м[иі]лл?[иі]метр|毫米|公釐|公厘|ミリメートル|ミリメータ|ミリ|밀리미터"),
    ("cm", "cm|см", f"[czs][ea]nt[iíy]{_METRE}|сантиметр|厘米|釐米|公分|センチメートル|センチ|센티미터"),
    ("um", "um|μm|мкм", f"mi[ck]ro{_METRE}|m[ií][ck]r[oó]n|микрон|микрометр|微米|ミクロン|マイクロメートル"),
    ("um", "nm|нм", f"nan[oóô]{_METRE}|нанометр|纳米|奈米|ナノメートル"),
    ("um", "å", "[aå]ngstr[oö]m|ангстрем|埃|オングストローム"),
    ("in", "μin|uin", "micro-?inch|mikrozoll|micropouce|micropulgada|микродюйм|微英寸|マイクロインチ"),
    ("in", "mils?|мил", "密耳|ミル"),
    (
        "in",
        r"in(?!\s+(?!lbf)[^\W\d])|cal[ei]",
        "inch|zoll|pouce|pulgada|pollic|polegada|palc[eů]|дюйм|英寸|英吋|インチ|인치",
    ),
    ("ft", "ft|pies?|pés?", "feet|foot|fuß|fuss|pied|фут|英尺|英呎|フィート|피트"),
    ("m", "m|м", rf"(?:\b|(?<=quadrat)|(?<=kubik)){_METRE}|\bметр|公尺|米|メートル|미터"),
)
_LENGTH[1][3:7] = [1e-9, 1e-10, 0.0254e-6, 0.0254e-3]  # SolidWorks has these; a model file has not

MASS = re.compile(r"\W*(mass[ae]?|masa|weight|gewicht|hmotnost|kütle|масс?а|质量|質量|질량)\s*(\(.*\))?\W*")
WELD = re.compile("weld|schwei|soud|sold|sald|свар|焊|熔接|溶接|용접")
CENTRE = re.compile("cent(?:er|r)|mittelpunkt|schwerpunkt|центр|重心|质心|質心|質量中心|质量中心|중심|środ|těžišt")
ORIGIN = re.compile("orig[ie]|ursprung|начал|原点|原點|원점|[ck]oord[io]|координат|[坐座][标標]|좌표")
NEGATIVE = re.compile("n[eé]gat[ií][vf]|отрицательн|负|負|음수|음의|ujemn|záporn")
POSITIVE = re.compile("posit[ií][vf]|положительн|正张量|正張量|正の|양수|양의|dodatn|kladn")


def _size(text: str, units: tuple[re.Pattern[str], list[float]]) -> float | None:
    sizes = {units[1][(found.lastindex or 1) - 1] for found in units[0].finditer(text)}
    return sizes.pop() if len(sizes) == 1 else None


def mass_unit(text: str) -> float | None:
    """The unit of mass that the text is, in kg. Creo's systems of force have such as lbf s²/in."""
    if _SECONDS_SQUARED.search(text):
        force, length = _size(text, _FORCE), length_unit(text)
        return force / length if force and length and text.count("/") == 1 and "3" not in text else None
    return None if "/" in text or length_unit(text) else _size(text, _MASS)


def inertia_unit(text: str) -> float | None:
    """The unit of a moment of inertia that the text names, in kg·m²."""
    text = re.sub(r"\b(k?g)([mc]?m)(?=\^?2)", r"\1 \2", text)
    if not (length := length_unit(text)):
        return None
    if _SECONDS_SQUARED.search(text):
        return (force := _size(text, _FORCE)) and force * length
    return (mass := _size(text, _MASS)) and mass * length**2


def length_unit(text: str) -> float | None:
    """The one unit of length that the text names, in m."""
    return _size(text, _LENGTH)


def known_words(text: str) -> int:
    """How many of a report's words are in the text. The right code page gives the most."""
    folded = fold(text)
    found = [word[0] for each in (_MASS[0], _LENGTH[0], CENTRE, ORIGIN, NEGATIVE) for word in each.finditer(folded)]
    return sum(len(word) > 1 for word in found)  # a wrong code page makes single letters by chance
