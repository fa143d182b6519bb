"""Decoding a Metaswitch XML file into named fields, a run of calls at a time.

Only the call in hand is kept as the XML goes by. A file with a document type is refused, so no entity is ever expanded.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TextIO
from xml.parsers import expat

import polars as pl

from common.errors import FileRefusal

CALLS_IN_A_RUN = 50_000
READ_CHARACTERS = 64_000
LONGEST_SILENCE = 1_000_000  # Characters with no element in them. The parser would hold them all.
_DEEPEST = 50
_LONGEST_VALUE = 200
_CALL_DEPTH = 3  # File, CDRs, Call.
_TRUNK = "NetworkTrunkPartyType"
_OPENING = re.compile(r"\s*(?:<\?xml|<!DOCTYPE|<!--|<(?:\w+:)?File\b)")
_TOLL_FREE = r"^(?:101[0-9]{4})?(?:\+?1)?8(?:00|33|44|55|66|77|88)[0-9]{7}$"
# The values that are kept, by the element's path inside a call.
_VALUES = {
    ("CallType",): "call_type",
    ("OrigParty", "CallingPartyAddr"): "calling",
    ("OrigParty", "SubscriberAddr"): "subscriber",
    ("OrigParty", "ChargeAddr"): "charge_number",
    ("OrigParty", "TrunkGroup", "TrunkGroupId"): "incoming_trunk",
    ("OrigParty", "TrunkGroupId"): "incoming_trunk",
    ("TermParty", "TrunkGroup", "TrunkGroupId"): "outgoing_trunk",
    ("TermParty", "TrunkGroupId"): "outgoing_trunk",
    ("RoutingInfo", "RequestedAddr"): "requested",
    ("RoutingInfo", "DestAddr"): "destination",
    ("IcSeizeTime",): "incoming_seizure",
    ("OgSeizeTime",): "outgoing_seizure",
    ("ConnectTime",): "connect",
    ("DisconnectTime",): "disconnect",
    ("ReleaseTime",): "release",
}
_ANYWHERE = {"NetworkId": "cic"}
_ATTRIBUTES = {"correlator": "correlator", "error": "error", "testcall": "test_call"}
_PARTIES: dict[tuple[str, ...], str] = {("OrigParty",): "from", ("TermParty",): "to"}
_KEPT = (*_VALUES.values(), *_ANYWHERE.values(), *_ATTRIBUTES.values(), *_PARTIES.values(), "problem", "skipped")

Record = dict[str, str]


@dataclass
class Run:
    """A run of a file's records. One with a `problem` stands for damage, and one that is `skipped` is no call."""

    first_row: int
    records: list[Record] = field(default_factory=list)


class _Damage(Exception):
    """XML that is proper, but that no switch would write."""


def is_xml(opening: str) -> bool:
    """Return whether a file that opens with this text is XML."""
    return bool(_OPENING.match(opening))


def runs(text: TextIO, name: str) -> Iterator[Run]:
    """Yield a file's records, a run at a time. A cut or damage ends them, with a record that names its line."""
    parser = _Parser(name)
    first_row = 1
    while not parser.is_done:
        parser.feed(text.read(READ_CHARACTERS))
        if parser.records and (parser.is_done or len(parser.records) >= CALLS_IN_A_RUN):
            run = Run(first_row, parser.records)
            parser.records = []
            first_row += len(run.records)
            yield run


def decode(run: Run) -> pl.DataFrame:
    """Return a run's records as text fields, each with its `row`, `problem` and why it is `skipped`, if it is."""
    records = pl.DataFrame(run.records, schema=dict.fromkeys(_KEPT, pl.String))
    records = records.with_columns(pl.all().str.strip_chars().replace("", None))
    requested = pl.col("requested")
    # A toll-free call may be sent on to an ordinary number, but it is billed by the one that was dialed.
    called = pl.coalesce(pl.when(requested.str.contains(_TOLL_FREE)).then(requested), "destination", requested)
    return records.with_row_index("row", offset=run.first_row).with_columns(
        parties=pl.format("{} to {}", pl.col("from").fill_null("unknown"), pl.col("to").fill_null("line")),
        incoming_seizure=_time(pl.coalesce("incoming_seizure", "outgoing_seizure")),
        outgoing_seizure=_time(pl.col("outgoing_seizure")),
        connect=_time(pl.col("connect")),
        disconnect=_time(pl.coalesce("disconnect", "release")),
        calling=pl.coalesce("calling", "subscriber"),
        called=called,
        cic=pl.col("cic").str.replace("^0+$", ""),  # The switch writes 0 for no carrier.
    )


def as_written(run: Run, rows: pl.Series) -> pl.Series:
    """Return where these rows are in the file, and the values that were found in them."""
    lines = []
    for row in rows:
        record = run.records[row - run.first_row]
        values = [f"{name}={value.strip()}" for name, value in record.items() if name not in ("line", "problem")]
        lines.append(" ".join([f"line {record['line']}:", *values]))
    return pl.Series(lines, dtype=pl.String)


def _time(unix_ms: pl.Expr) -> pl.Expr:
    """Return Unix milliseconds as an ISO time. A zero is no time, and anything else stays as it was written."""
    number = pl.when(unix_ms.str.contains("^[0-9]{12,13}$")).then(unix_ms).cast(pl.Int64, strict=False)
    iso = number.cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%dT%H:%M:%S%.3fZ")
    return pl.coalesce(iso, unix_ms.replace("0", None))


class _Parser:
    """Turns the pieces of one file's text into `records`."""

    def __init__(self, name: str) -> None:
        self.records: list[Record] = []
        self.is_done = False
        self._name = name
        self._expat = expat.ParserCreate("utf-8")  # The text is decoded already, whatever its first line says.
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_document_type
        self._expat.StartElementHandler = self._open
        self._expat.EndElementHandler = self._close
        self._path: list[str] = []
        self._record: Record | None = None
        self._last_record: Record = {}
        self._value = ""  # The text of the wanted element that is open.
        self._value_name: str | None = None
        self._blank_lines: int | None = None  # Those above the XML, once it has begun.
        self._silence = 0
        self._has_root = False
        self._call_count = 0
        self._record_count = 0

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + (self._blank_lines or 0)

    def feed(self, piece: str) -> None:
        """Parse the next piece of the text. An empty one is the end of the file."""
        self.is_done = not piece
        if self._blank_lines is None:
            trimmed = piece.lstrip()
            self._blank_lines = piece.count("\n", 0, len(piece) - len(trimmed))
            piece = trimmed
        self._silence += len(piece)
        try:
            if self._silence > LONGEST_SILENCE:
                raise _Damage("an element is too long")
            self._expat.Parse(piece.removesuffix("\x1a"), self.is_done)
        except expat.ExpatError as error:
            self._stop(expat.ErrorString(error.code))
        except _Damage as damage:
            self._stop(str(damage))

    def _stop(self, cause: str) -> None:
        """End the records with one for the damage. Refuse a file that is damaged before it has begun."""
        if not self._has_root:
            raise FileRefusal(self._name, f"this is not Metaswitch XML, or line {self._line:,} is damaged ({cause})")
        problem = f"the file is damaged at line {self._line:,} ({cause}), and nothing after that is read"
        if self.is_done:
            problem = f"the file is cut at line {self._line:,}"
        self._add_problem(problem)
        self.is_done = True

    def _add_problem(self, problem: str) -> None:
        """Add a record for a fault in the file. The call before it tells it from the same fault in another file."""
        after = " ".join(self._last_record.get(name, "") for name in ("correlator", "incoming_seizure"))
        self.records.append({"line": str(self._line), "problem": problem, "after": after})

    def _refuse_document_type(self, *_: object) -> None:
        cause = f"line {self._line:,} has a DOCTYPE, which no switch writes and which could define entities"
        raise FileRefusal(self._name, cause)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._silence = 0
        tag = tag.rpartition(":")[2]
        self._path.append(tag)
        if len(self._path) > _DEEPEST:
            raise _Damage("elements are nested too deeply")
        if self._record is not None:
            self._open_inside_record(self._record, tag, attributes)
        elif len(self._path) == 1:
            if tag != "File":
                raise FileRefusal(self._name, f"this XML starts with <{tag[:40]}>, and Metaswitch's with <File>")
            self._has_root = True
        elif tag == "Call" or (len(self._path) == _CALL_DEPTH and self._path[1] == "CDRs"):
            self._open_record(tag, attributes)
        elif tag == "NumCDRs":
            self._start_value(tag)

    def _open_record(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._path) != _CALL_DEPTH:
            raise _Damage("a call is not directly inside CDRs")
        self._record = {"line": str(self._line)}
        if tag != "Call":
            self._record["skipped"] = f"element is {tag[:40]}"
        for attribute, name in _ATTRIBUTES.items():
            if attribute in attributes:
                self._record[name] = attributes[attribute][:_LONGEST_VALUE]

    def _open_inside_record(self, record: Record, tag: str, attributes: dict[str, str]) -> None:
        path = tuple(self._path[_CALL_DEPTH:])
        if name := _VALUES.get(path) or _ANYWHERE.get(tag):
            self._start_value(name)
        elif path in _PARTIES:
            is_trunk = any(value.endswith(_TRUNK) for value in attributes.values())
            record[_PARTIES[path]] = "trunk" if is_trunk else "line"
        elif path == ("Call",):
            raise _Damage("a call starts inside another")

    def _start_value(self, name: str) -> None:
        self._value_name = name
        self._value = ""
        self._expat.CharacterDataHandler = self._add_text

    def _add_text(self, text: str) -> None:
        self._value = (self._value + text).lstrip()[:_LONGEST_VALUE]

    def _close(self, tag: str) -> None:
        if self._value_name:
            self._expat.CharacterDataHandler = None
            if self._record is None:
                self._check_count(self._value.strip())
            else:
                self._record.setdefault(self._value_name, self._value)
            self._value_name = None
        elif self._record is not None and len(self._path) == _CALL_DEPTH:
            self.records.append(self._record)
            self._last_record = self._record
            self._record_count += 1
            self._call_count += "skipped" not in self._record
            self._record = None
        self._path.pop()

    def _check_count(self, claimed: str) -> None:
        """Add a record for a footer whose count is neither that of the calls nor that of all the records."""
        counts = (str(self._call_count), str(self._record_count))
        if (claimed.lstrip("0") or "0") not in counts:
            problem = f"line {self._line:,} counts {claimed} records, but the file has {self._record_count}"
            self._add_problem(problem)
