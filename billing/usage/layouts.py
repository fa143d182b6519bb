"""What a call file looks like, as plain values. A source profile is one of these that a clerk can edit."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from common.files.headers import column_name
from common.words import Word

# The values of a call. It is originating if it starts on our network, and terminating if it ends there.
REQUIRED = ("start", "seconds", "direction", "calling", "called", "trunk_group")
# The CIC (carrier identification code) says whose call it is on a shared trunk group. The charge number and the JIP
# (jurisdiction information parameter) are further clues to where it began. A query routes a toll-free call.
OPTIONAL = ("call_id", "cic", "charge_number", "jip", "query")
# Values that a switch's own file may have, and the standard layout does not.
SWITCH_ONLY = (
    *("answered_seconds", "ringing_seconds", "answer_time", "end_time", "originating_start", "unix_time"),
    *("incoming_trunk", "outgoing_trunk", "far_channel", "other_leg"),
)
# A layout with either of these may have several rows for one call.
LINKS = ("far_channel", "other_leg")


class Shape(Word):
    """How a line is cut into values or, for a file that is not made of lines, how its records are decoded."""

    COMMAS = "commas"
    SEMICOLONS = "semicolons"
    TABS = "tabs"
    BARS = "bars", "Vertical bars"
    ANY_SEPARATOR = "any_separator", "Whichever separator the file has"
    FIXED_WIDTH = "fixed_width"
    BAF = "baf", "BAF/AMA records"
    METASWITCH = "metaswitch", "Metaswitch XML"


SEPARATORS = {Shape.COMMAS: ",", Shape.SEMICOLONS: ";", Shape.TABS: "\t", Shape.BARS: "|"}
# The shapes that are decoded, each with the fields that its decoder gives. A profile names these as it would headings.
DECODED_FIELDS: dict[str, tuple[str, ...]] = {
    Shape.BAF: (
        *("structure", "call_type", "sensor", "carrier_start", "carrier_elapsed", "elapsed"),
        *("calling", "called", "cic", "trunk_group", "routing"),
    ),
    Shape.METASWITCH: (
        *("correlator", "error", "test_call", "call_type", "parties", "incoming_trunk", "outgoing_trunk"),
        *("incoming_seizure", "outgoing_seizure", "connect", "disconnect"),
        *("calling", "called", "charge_number", "cic"),
    ),
}


class Unit(Word):
    """How a duration is written."""

    SECONDS = "seconds"
    TENTHS = "tenths", "Tenths of a second"
    HUNDREDTHS = "hundredths", "Hundredths of a second"
    MILLISECONDS = "milliseconds"
    MINUTES = "minutes"
    CLOCK = "clock", "H:MM:SS"
    MMMMSST = "mmmmsst", "MMMMSST (minutes, seconds, tenths)"


class Action(Word):
    """What a rule does with the rows that it applies to."""

    MAP = "map", "Give it"
    SKIP = "skip", "Skip it"
    HOLD = "hold", "Hold it"


class NotACall(Word):
    """The kinds of row that are skipped with no need of a rule.

    The values are stored as keys of `UsageFile.skipped_rows`, so they never change. To reword one, give it a label.
    """

    TITLE = "a title"
    REPEATED_HEADER = "a repeated header"
    TOTAL = "a total"
    COLUMN_TYPES = "a row of column types"


class Place(NamedTuple):
    """Where a value is: `3`, `Caller ID`, `7-12`, several joined as `6 + 7`, or part of one as `31 ~ :(.*)`."""

    pieces: tuple[str, ...]  # Each is a column's number, a heading, or a span of positions.
    pattern: str  # A regular expression whose bracketed part is kept, or blank to keep it all.

    @classmethod
    def of(cls, text: str) -> "Place":
        """Return the place that a clerk's notation stands for."""
        joined_pieces, _, pattern = text.partition("~")
        pieces = tuple(piece.strip() for piece in joined_pieces.split("+"))
        return cls(pieces, pattern.strip())


def span_of(piece: str) -> range | None:
    """Return the positions that `7` or `7-12` stands for, counted from 1. A heading gives None."""
    match = re.fullmatch(r"([1-9][0-9]{0,4})(?: *- *([1-9][0-9]{0,4}))?", piece)
    if not match:
        return None
    first = int(match[1])
    last = int(match[2] or match[1])
    return range(first, last + 1)


@dataclass(frozen=True)
class Rule:
    """What to do with the rows whose column has one of some values or, with `unless`, has none of them."""

    column: str
    values: str  # Such as `SIP/att-* | DAHDI/1-*`.
    action: str = Action.MAP
    unless: bool = False
    trunk_group: str = ""
    direction: str = ""
    cic: str = ""

    def __str__(self) -> str:
        verb = "is not" if self.unless else "is"
        return f"column {self.column} {verb} {self.values}"


@dataclass(frozen=True)
class Layout:
    """All that is needed to read one kind of call file. The fields are those of `SourceProfile`."""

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
        """Every column or span that is read, once each."""
        places = [*self.columns.values(), *(rule.column for rule in self.rules)]
        return list(dict.fromkeys(_pieces_of(places)))

    @property
    def needed_pieces(self) -> list[str]:
        """The pieces that a row cannot lack. A call id is never one, since switches add it only when told to."""
        may_be_missing = OPTIONAL if self is STANDARD else ("call_id", "unix_time")
        needed_places = [place for name, place in self.columns.items() if name not in may_be_missing]
        return _pieces_of(needed_places)

    @property
    def headings(self) -> list[str]:
        """The pieces that are found by their name in the header, not by number."""
        return [column_name(piece) for piece in self.pieces if span_of(piece) is None]

    def name_of(self, value: str) -> str:
        """Return what to call a value's column in a message, such as "column 13 (seconds)"."""
        place = self.columns.get(value, value)
        return f"column {value}" if place == value else f"column {place} ({value})"


def _pieces_of(places: list[str]) -> list[str]:
    return [piece for place in places for piece in Place.of(place).pieces]


# Meetpoint's own layout: a table whose header names each value.
STANDARD = Layout("standard", {name: name for name in REQUIRED + OPTIONAL}, has_header=True)
