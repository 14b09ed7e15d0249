"""Where each key and value stands in a TOML text, so that it can be changed without touching the rest.

TOML has many spellings for one document, and tomlkit cannot add to all of them (dotted keys, tables out of order).
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

Keys = tuple[str | int, ...]

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\''''
_KEY = re.compile(rf"(?:{_STRING}|[\w. \t-])+", re.DOTALL)
_SCALAR = re.compile(rf"{_STRING}|[^,\]}}#\n]*[^,\]}}#\s]", re.DOTALL)
_NAMED = ("links", "drives", "sliders", "slots", "gears", "cams", "outputs")  # each entry has a header
_GAP = re.compile(r"(?:[\s,]|#.*)*")
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|(#[^\n]*)", re.DOTALL)


class Span(NamedTuple):
    keys: Keys
    start: int
    end: int
    section: Keys = ()  # of a statement: the table whose header it stands under


class Spelling:
    """The places in a valid TOML `text` of its `statements` (headers too) and of its `values` (nested ones too)."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.statements: list[Span] = []
        self.values: dict[Keys, Span] = {}
        counts: dict[Keys, int] = {}
        section: Keys = ()
        at = self._past(_GAP, 0)
        while (start := at) < len(text):
            if text[at] == "[":
                brackets = 1 + text.startswith("[[", at)
                names, at = self._key(at + brackets)
                section = ()
                for name in names[:-1]:
                    section += (name, counts[(*section, name)]) if (*section, name) in counts else (name,)
                section += names[-1:]
                if brackets == 2:
                    counts[section] = counts.get(section, -1) + 1
                    section += (counts[section],)
                keys, at = section, at + brackets
            else:
                names, at = self._key(at)
                keys = section + names
                at = self._value(keys, self._past(_GAP, at + 1))
            self.statements.append(Span(keys, start, at, section))
            at = self._past(_GAP, at)

    def _past(self, pattern: re.Pattern[str], at: int) -> int:
        match = pattern.match(self.text, at)
        assert match, "the text is not valid TOML"
        return match.end()

    def _key(self, at: int) -> tuple[Keys, int]:
        end = self._past(_KEY, at)
        if not re.search("[\"']", written := self.text[at:end]):
            return tuple(name.strip() for name in written.split(".")), end
        nested, names = tomllib.loads(f"{written} = 0"), []
        while nested:
            ((name, nested),) = nested.items()
            names.append(name)
        return tuple(names), end

    def _value(self, keys: Keys, start: int) -> int:
        if (opening := self.text[start]) in "[{":
            at, count = start + 1, 0
            while self.text[at := self._past(_GAP, at)] not in "]}":
                if opening == "[":
                    at, count = self._value((*keys, count), at), count + 1
                else:
                    names, at = self._key(at)
                    at = self._value(keys + names, self._past(_GAP, at + 1))
            end = at + 1
        else:
            end = self._past(_SCALAR, start)
        self.values[keys] = Span(keys, start, end)
        return end


def rewritten(text: str, wanted: Mapping[str, Any]) -> str:
    """The TOML `text` changed to hold `wanted`. Comments, and values that are right already, stay as they are."""
    spelling = Spelling(text := text.rstrip("\n") + "\n")
    splices: list[tuple[int, float, str]] = []
    new_tables: dict[Keys, list[str]] = {}
    enclosing = {}
    for keys in _differences(tomllib.loads(text), wanted, ()):
        value = _at(wanted, keys)
        nearest = range(len(keys) - (value is None), 0, -1)
        if span := next((spelling.values[keys[:n]] for n in nearest if keys[:n] in spelling.values), None):
            enclosing[span.keys] = span
            continue
        splices += [_removal(text, each) for each in spelling.statements if each.keys[: len(keys)] == keys]
        if value is None:
            continue
        sibling = _last_statement(spelling, keys[:-1])
        if len(keys) == 1 and isinstance(value, list) and value and isinstance(value[0], dict):
            new_tables |= {(*keys, number): _statements(each) for number, each in enumerate(value)}
        elif len(keys) == 1 and keys[0] in _NAMED and isinstance(value, dict) and value:
            new_tables |= {(*keys, name): _statements(each) for name, each in value.items()}
        elif isinstance(value, dict) and (
            len(keys) == 1 or isinstance(keys[-1], int) or (len(keys) == 2 and keys[0] in _NAMED and not sibling)
        ):
            new_tables[keys] = _statements(value)
        elif sibling:
            at = text.index("\n", sibling.end) + 1
            splices.append((at, at, _statement(keys[len(sibling.section) :], value)))
        else:
            new_tables.setdefault(keys[:-1], []).append(_statement(keys[-1:], value))
    for keys, span in enclosing.items():
        if not any(keys[:n] in enclosing for n in range(len(keys))):
            splices.append((span.start, span.end, inline(_at(wanted, keys))))
            statement = next(each for each in spelling.statements if each.start <= span.start < each.end)
            splices.append((statement.start, statement.start, _comments(text, span)))
    pieces, done = new_tables.pop((), []), 0
    for keys, statements in new_tables.items():
        header = f"[{_dotted(keys[:-1])}]" if isinstance(keys[-1], int) else _dotted(keys)
        kin = [each.end for each in spelling.statements if each.section[:1] == keys[:1]]
        at = text.index("\n", kin[-1]) + 1 if kin else len(text)
        splices.append((at, at + 0.5, "".join([f"\n[{header}]\n", *statements])))  # after a key that is added there
    for start, end, new in sorted(splices, key=lambda splice: splice[:2]):
        pieces += [text[done:start], new]
        done = max(done, int(end))
    return "".join([*pieces, text[done:]])


def with_header(text: str, table: Keys, renamed: Keys | None) -> str:
    """The `text` in which a `table` with a header of its own is `renamed`, or is gone with its keys.

    Before `rewritten`, this keeps the other tables in their places and with their comments.
    """
    for each in reversed(Spelling(text := text.rstrip("\n") + "\n").statements):
        if each.section[: len(table)] != table:
            continue
        if renamed is None:
            start, end, new = _removal(text, each)
            text = (
                text[: start - (text[start - 2 : start] == "\n\n" and text[end : end + 1] in "\n")] + new + text[end:]
            )
        elif each.keys == each.section and all(isinstance(key, str) for key in each.keys):
            text = f"{text[: each.start]}[{_dotted(renamed + each.keys[len(table) :])}]{text[each.end :]}"
    return text


def _differences(old: Any, new: Any, keys: Keys) -> Iterator[Keys]:
    if old == new:
        return
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    elif not (isinstance(old, dict) and isinstance(new, Mapping)):
        yield keys
        return
    for key in {**old, **new}:
        yield from _differences(old.get(key), new.get(key), (*keys, key))


def _at(document: Any, keys: Keys) -> Any:
    try:
        return reduce(getitem, keys, document)
    except LookupError:
        return None


def _last_statement(spelling: Spelling, table: Keys) -> Span | None:
    """The statement after which a key may be added to `table`: its header, or one of its keys."""
    own = (each for each in reversed(spelling.statements) if len(each.section) <= len(table))
    return next((each for each in own if each.keys[: len(table)] == table), None)


def _removal(text: str, statement: Span) -> tuple[int, int, str]:
    return statement.start, statement.end + (text[statement.end] == "\n"), _comments(text, statement)


def _comments(text: str, span: Span) -> str:
    return "".join(f"{each[1]}\n" for each in _STRING_OR_COMMENT.finditer(text, span.start, span.end) if each[1])


def _dotted(keys: Keys) -> str:
    return ".".join(str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else inline(key) for key in keys)


def _statements(table: Mapping[str, Any]) -> list[str]:
    return [_statement((key,), value) for key, value in table.items()]


def _statement(keys: Keys, value: Any) -> str:
    return f"{_dotted(keys)} = {inline(value)}\n"


def inline(value: Any) -> str:
    """A value as TOML, on one line."""
    import tomlkit

    if isinstance(value, dict):
        return f"{{ {', '.join(_statement((key,), each).rstrip() for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, float) and value.is_integer() and str(value) != "-0.0":
        value = int(value)
    return str(tomlkit.item(value).as_string())
