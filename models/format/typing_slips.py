"""What people type into a TOML file that it does not take as they mean, and how to write it instead."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..base.errors import ModelError
from ..readers.attachments import FILE_KEYS
from .spelling import Keys, Spelling

DECIMAL_POINT = "a number takes a decimal point, not a comma"
_BACKSLASH = "between double quotes a backslash starts an escape, so write a path with / or in single quotes"
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*""")
_COMMA_IN_A_NUMBER = re.compile(r"(?<![\w.])(?<![eE][+-])[+-]?\d+,\d+(?:[eE][+-]?\d+)?(?![\w.])")
_LOOKALIKES = (
    ("\xa0\u202f\u3000", "a no-break space"),
    ("\u200b\ufeff", "an invisible character"),
    ("“”„«»‘’", "curly quotes"),
    ("−–", "a dash for a minus"),
    ("，＝［］", "full-width punctuation"),
)


def key_name(keys: Keys) -> str:
    """A place in a document as messages name it, such as loads[1].table."""
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in keys).lstrip(".")


def syntax_hint(text: str, error: str) -> str:
    """How to mend the line that the parser's `error` names, or nothing."""
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    path = re.search(r'"([^"]*\\[^"]*)"', line.replace("\\\\", "/"))
    if path and (path[1].endswith("\\") or re.search(r"hex|escape|\\", error, re.IGNORECASE)):
        return f"{_BACKSLASH}: '{path[1]}'"
    bare = _QUOTED.sub('""', line)
    for characters, what in _LOOKALIKES:
        if any(character in bare for character in characters):
            return f"that line has {what}, as copied text often has, so retype it"
    header = re.fullmatch(r"\s*\[+([^=,]*?)\]+\s*", bare)
    for key in [header[1]] if header else re.findall(r"([^={},\[\]]+)=", bare):
        for name in map(str.strip, key.split(".")):
            if not re.fullmatch(r'[A-Za-z0-9_-]*|""', name):
                return f'a name with anything but A to Z, digits, _ and - goes in quotes: "{name}"'
    if re.search(r"=\s*[+-]?\d+,\d|\d,0\d|\d,\d+\s*;|\d,\d+ +[+-]?\d", bare):
        return DECIMAL_POINT
    if word := re.search(r"=\s*(?!true\b|false\b)([^\W\d][^,}\]\"]*)", bare):
        return f"text goes in quotes: '{word[1].strip()}'"
    return ""


def check_paths(text: str) -> None:
    """Refuse a path such as "data\\new.csv", which is valid TOML but holds a line break."""
    if "\\" not in text:
        return
    for keys, start, end, _ in Spelling(text).values.values():
        path = re.fullmatch(r'"([^"]*\.\w{1,4})"', text[start:end].replace("\\\\", "/"))
        if keys[-1] in FILE_KEYS and path and re.search(r"\\[btnfr]", path[1]) and "=" not in path[1]:
            raise ModelError(f"{_BACKSLASH}: '{path[1]}'", key=key_name(keys), value=path[1])


def split_numbers(text: str, evenly_spaced_too: bool = False) -> Iterator[tuple[str, str]]:
    """The key of each list in which a comma may be a decimal mark, and a sentence that says so.

    [45,5] and [1,2,3] are spelt evenly. In [45,5, 14] one comma is unlike the other.
    """
    lists = re.findall(r"\[[^\[\]]*\]", text)
    if not any(_COMMA_IN_A_NUMBER.search(each) and (evenly_spaced_too or re.search(r",\s", each)) for each in lists):
        return
    values = Spelling(text).values
    for keys, start, end, _ in values.values():
        if text[start] != "[" or text[values.get((*keys, 0), values[keys]).start] in "[{":
            continue
        bare = _QUOTED.sub(lambda match: "" if match[0][0] == "#" else '""', text[start:end])
        found = _COMMA_IN_A_NUMBER.search(bare)
        if found and (evenly_spaced_too or re.search(r",\s+[^\s\]]", bare)):
            shown, number = " ".join(text[start:end].split())[:60], found[0]
            yield (
                key_name(keys),
                f"the comma in {number} parts two numbers in {shown}; {DECIMAL_POINT}, so write "
                f"{number.replace(',', '.')} if one is meant, or else put a space after the comma",
            )
