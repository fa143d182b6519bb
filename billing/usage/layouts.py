"""What a call file looks like, as plain values. A source profile is one of these that a clerk can edit."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from common.files.headers import column_name
from common.words import Word

REQUIRED = ("start", "seconds", "direction", "calling", "called", "trunk_group")
OPTIONAL = ("call_id", "cic", "charge_number", "jip", "query")
SWITCH_ONLY = ("answered_seconds", "incoming_trunk", "outgoing_trunk")


class Shape(Word):
    COMMAS = "commas"
    SEMICOLONS = "semicolons"
    TABS = "tabs"
    BARS = "bars", "Vertical bars"
    ANY_SEPARATOR = "any_separator", "Whichever separator the file has"
    FIXED_WIDTH = "fixed_width"


SEPARATORS = {Shape.COMMAS: ",", Shape.SEMICOLONS: ";", Shape.TABS: "\t", Shape.BARS: "|"}


class Unit(Word):
    SECONDS = "seconds"
    TENTHS = "tenths", "Tenths of a second"
    HUNDREDTHS = "hundredths", "Hundredths of a second"
    MILLISECONDS = "milliseconds"
    MINUTES = "minutes"
    CLOCK = "clock", "H:MM:SS"
    MMMMSST = "mmmmsst", "MMMMSST (minutes, seconds, tenths)"


class Action(Word):
    MAP = "map", "Give it"
    SKIP = "skip", "Skip it"
    HOLD = "hold", "Hold it"


class Place(NamedTuple):
    """Where a value is: `3`, `Caller ID`, `7-12`, several joined as `6 + 7`, or part of one as `31 ~ :(.*)`."""

    pieces: tuple[str, ...]
    pattern: str

    @classmethod
    def of(cls, text: str) -> "Place":
        pieces, _, pattern = text.partition("~")
        return cls(tuple(piece.strip() for piece in pieces.split("+")), pattern.strip())


def span_of(piece: str) -> range | None:
    """The positions that `7` or `7-12` stands for, counted from 1."""
    found = re.fullmatch(r"([1-9][0-9]{0,4})(?: *- *([1-9][0-9]{0,4}))?", piece)
    return range(int(found[1]), int(found[2] or found[1]) + 1) if found else None


@dataclass(frozen=True)
class Rule:
    column: str
    values: str  # Such as `SIP/att-* | DAHDI/1-*`.
    action: str = Action.MAP
    unless: bool = False
    trunk_group: str = ""
    direction: str = ""
    cic: str = ""

    def __str__(self) -> str:
        return f"column {self.column} is {'not ' if self.unless else ''}{self.values}"


@dataclass(frozen=True)
class Layout:
    code: str
    columns: dict[str, str]  # Each value's place.
    shape: str = Shape.ANY_SEPARATOR
    has_header: bool = False
    date_format: str = ""
    time_zone: str = ""
    duration_unit: str = Unit.SECONDS
    recognised_by: str = ""
    rules: list[Rule] = field(default_factory=list)

    @property
    def pieces(self) -> list[str]:
        """Every column or span that is read."""
        places = [*self.columns.values(), *(rule.column for rule in self.rules)]
        return list(dict.fromkeys(piece for place in places for piece in Place.of(place).pieces))

    @property
    def needed_pieces(self) -> list[str]:
        """Those that a row cannot lack. Switches add a call id only when told to."""
        spare = OPTIONAL if self is STANDARD else ("call_id",)
        return [piece for name, at in self.columns.items() if name not in spare for piece in Place.of(at).pieces]

    @property
    def headings(self) -> list[str]:
        return [column_name(piece) for piece in self.pieces if span_of(piece) is None]


STANDARD = Layout("standard", {name: name for name in REQUIRED + OPTIONAL}, has_header=True)
