"""A deck as cards: keyword lines, each with its data lines."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fem import _checks as checks
from fem._errors import InputError
from fem._io.text import read_text

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?", re.ASCII)
_DEEPEST_INCLUDE = 20


class Line(NamedTuple):
    """Fields in upper case and without blanks; ``continues`` if it ended in a comma."""

    place: str
    fields: list[str]
    continues: bool = False

    def number(self, index: int, default: float | None = None) -> float:
        text = self.fields[index] if index < len(self.fields) else ""
        if text.isdigit() and text.isascii() and len(text) < 16:
            return float(text)
        if not text and default is not None:
            return default
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace("D", "E"))):
            raise InputError(f"{self.place}: field {index + 1} must be a number, not {text!r}")
        return value

    def whole(self, index: int, default: int | None = None) -> int:
        value = self.number(index, default)
        if value % 1 or not 0 <= value < 1e15:
            raise InputError(f"{self.place}: field {index + 1} must be a whole number, not {value:g}")
        return int(value)

    def numbers(self, least: int, most: int) -> list[float]:
        """The fields, padded with zeros to ``most``."""
        self.limit(least, most)
        return [self.number(index, 0.0) for index in range(most)]

    def limit(self, least: int, most: int) -> None:
        if not least <= len(self.fields) <= most:
            wanted = least if least == most else f"{least} to {most}"
            raise InputError(f"{self.place}: expected {wanted} fields, but found {len(self.fields)}")


@dataclass
class Card:
    place: str
    keyword: str
    options: dict[str, str]
    lines: list[Line] = field(default_factory=list)

    def refuse(self, reason: str) -> InputError:
        return InputError(f"{self.place}: {reason}")

    def allow(self, names: str = "", lines: tuple[int, float] = (0, math.inf)) -> None:
        """Refuse any other option, and a count of data lines outside this range."""
        for name in self.options:
            if name not in names.split():
                raise self.refuse(f"the option {name} is not supported; {checks.suggest(name, names.split())}")
        if not lines[0] <= len(self.lines) <= lines[1]:
            raise self.refuse(f"{len(self.lines)} data lines are too {'few' if len(self.lines) < lines[0] else 'many'}")

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise self.refuse(f"the option {name} is missing")
        return self.options[name]

    def number(self, name: str) -> float:
        return Line(f"{self.place}, {name}", [self.options.get(name, "")]).number(0, 0.0)


def read_cards(path: Path) -> list[Card]:
    cards: list[Card] = []
    title = ""
    for place, text in _lines(path, ()):
        if text.startswith("*"):
            keyword, *options = (part for part in _squeeze(text[1:]).split(","))
            title = " ".join(text.split(",")[0].upper().split())
            pairs = [option.partition("=")[::2] for option in options if option]
            cards.append(Card(f"{place}, {title}", keyword, dict(pairs)))
            if len(cards[-1].options) < len(pairs):
                raise cards[-1].refuse("an option is given twice")
        elif cards:
            squeezed = _squeeze(text)
            # Blanks inside a number would otherwise join two numbers into one.
            if cards[-1].keyword != "HEADING" and '"' not in text and _has_gap(text, squeezed):
                raise InputError(f"{place}, {title}: separate the fields by commas")
            fields = squeezed.rstrip(",").split(",")
            if fields != [""] or cards[-1].keyword.startswith("BEAM"):
                cards[-1].lines.append(Line(f"{place}, {title}", fields, squeezed.endswith(",")))
        else:
            raise InputError(f"{place}: data stands before the first keyword")
    return cards


def _has_gap(text: str, squeezed: str) -> bool:
    return len(text) - text.count(", ") > len(squeezed) and bool(re.search(r"(^|,)\s*[-+.\d]+\s+[-+.\d]", text))


def _squeeze(text: str) -> str:
    return "".join(text.split()).upper().replace('"', "")


def _lines(path: Path, parents: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
    """The lines that are no comment, with included files in their place."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text, place = line.strip(), f"{path}, line {number}"
        if not text or text.startswith("**"):
            continue
        if not (text.startswith("*") and _squeeze(text).startswith("*INCLUDE")):
            yield place, text
            continue
        match = re.fullmatch(r'[^,]*,\s*input\s*=\s*"?([^",\0]+?)"?[\s,]*', text, re.IGNORECASE)
        if not match:
            raise InputError(f"{place}, *INCLUDE: expected INPUT=file")
        included, chain = path.parent / match[1].replace("\\", "/"), (*parents, path.resolve())
        if included.resolve() in chain or len(chain) > _DEEPEST_INCLUDE:
            raise InputError(f"{place}, *INCLUDE: {match[1]} includes itself, directly or through other files")
        yield from _lines(included, chain)
