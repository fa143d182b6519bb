"""Decoding BAF records into named fields. `baf_framing.py` finds them, and `baf_structures.toml` places their fields.

A field is packed decimal: two digits to a byte, ending in the sign C. One that is unused is all F. So a field written
in hex is its own digits, and whole columns can be decoded as text.
"""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files

import polars as pl

from billing.usage.layouts import DECODED_FIELDS, Shape
from billing.usage.readers.baf_framing import LONGEST_RECORD, MARK, MARK_OFFSET, Run
from billing.usage.readers.words import by_word
from common.calendars import DAY

# The offsets that every structure shares, and then each field's size in bytes.
_SHARED_OFFSETS = {"call_type": 8, "sensor": 12, "date": 22, "answer": 32}
_SIZES = {
    **dict.fromkeys(("answer", "overseas", "routing"), 1),
    **dict.fromkeys(("call_type", "calling_area_code", "dialed_area_code"), 2),
    **dict.fromkeys(("date", "carrier_date", "called_area_code", "carrier", "trunk_group"), 3),
    **dict.fromkeys(("sensor", "calling_number", "called_number", "connect_time", "carrier_time"), 4),
    **dict.fromkeys(("elapsed", "carrier_elapsed"), 5),
}
_MAY_BE_ANYTHING = ("sensor", "routing", "overseas", "answer")  # No call is held for a fault in one of these.
_UNANSWERED = ("1", "5", "8")  # Of the answer indicator. The other values leave it to the elapsed time.
_ABROAD = tuple("23456789")  # Of the overseas indicator.
_STRUCTURE_OFFSET = 5
_WITH_MODULES = 0x40  # A structure code's first byte.
_LAST_MODULE = b"\x00\x0c"
_ANOTHER_RECORD = "^(?:..){3,}0000a[ab][04]0[0-9]{3}c[0-9]{3}c"  # In hex, after a record's own first bytes.
_LONGEST_SHOWN = 200  # Bytes of a held record.


@cache
def _structures() -> dict[str, dict[str, int]]:
    """Return each structure's `size` and the offsets of its fields, by its code."""
    return tomllib.loads(files("billing.usage").joinpath("baf_structures.toml").read_text(encoding="utf-8"))


def decode(run: Run, *, today: date, trunk_groups: list[str]) -> pl.DataFrame:
    """Return a run's records as text fields, each with its `row`, `problem` and why it is `skipped`, if it is."""
    records = _records(run)
    decoded = [pl.DataFrame(schema=dict.fromkeys(DECODED_FIELDS[Shape.BAF], pl.String))]
    is_read = pl.col("problem").is_null() & pl.col("structure").is_in(list(_structures()))
    for (code,), alike in records.filter(is_read).partition_by("structure", as_dict=True).items():
        decoded.append(_fields(alike, _structures()[code], today=today, trunk_groups=trunk_groups))
    others = records.filter(~is_read)
    hides_a_record = pl.col("record").bin.encode("hex").str.contains(_ANOTHER_RECORD)
    is_damaged = ~pl.col("structure").str.contains("^[0-9]{4}$") | hides_a_record
    others = others.with_columns(problem=pl.coalesce("problem", pl.when(is_damaged).then(_damage())))
    skipped = pl.when(pl.col("problem").is_null()).then(pl.format("structure is {}", "structure"))
    decoded.append(others.select("row", "problem", skipped=skipped))
    return pl.concat(decoded, how="diagonal").sort("row")


def as_written(run: Run, rows: pl.Series) -> pl.Series:
    """Return where these rows are in the file, and their bytes in hex.

    Damage also shows the bytes before it, which tell it from the same damage in another file.
    """
    shown = pl.col("record").bin.head(_LONGEST_SHOWN).bin.encode("hex").str.to_uppercase()
    before = pl.when(pl.col("problem").is_not_null()).then(" after " + shown.shift())
    lines = _records(run).select(pl.format("byte {}: {}{}", "byte", shown, before.fill_null("")))
    return lines.to_series().gather(rows - run.first_row)


def _records(run: Run) -> pl.DataFrame:
    """Return each `record` as bytes, with its `row`, its `byte` in the file, its `structure` and any `problem`."""
    content = pl.col("content")
    start = pl.col("start")
    length = content.bin.slice(start, 2).bin.reinterpret(dtype=pl.UInt16, endianness="big").fill_null(0)
    starts = pl.Series("start", run.starts, pl.Int64).to_frame().with_row_index("row", offset=run.first_row)
    # Every row points at the same bytes, which are not copied.
    starts = starts.with_columns(pl.Series("content", [run.content]).new_from_index(0, starts.height))
    problem = pl.lit(None, pl.String)
    if run.damage:
        problem = start.replace_strict(run.damage, default=None, return_dtype=pl.String)
        up_to_the_next = (start.shift(-1, fill_value=len(run.content)) - start).clip(upper_bound=LONGEST_RECORD)
        length = pl.when(problem.is_null()).then(length).otherwise(up_to_the_next)
    record = content.bin.slice(start, length)
    records = starts.select("row", byte=start + run.first_byte, record=record, problem=problem)
    # A structure code's first digit only says whether modules follow the fixed part.
    code = pl.col("record").bin.slice(_STRUCTURE_OFFSET, 3).bin.encode("hex")
    return records.with_columns(structure=code.str.slice(1, 4))


def _damage() -> pl.Expr:
    return pl.format("the record at byte {} is damaged, or marked as faulty by the switch", "byte")


def _fields(records: pl.DataFrame, structure: dict[str, int], *, today: date, trunk_groups: list[str]) -> pl.DataFrame:
    """Return the fields of records that all have one structure."""
    offsets = _SHARED_OFFSETS | {name: offset for name, offset in structure.items() if name in _SIZES}
    unused = dict.fromkeys(_SIZES, pl.lit(None, pl.String))
    records = records.with_columns(hex=pl.col("record").bin.encode("hex"))
    records = records.with_columns(**{name: _digits(offset, _SIZES[name]) for name, offset in offsets.items()})
    problem = pl.lit(None, pl.String)
    is_sound = records.select(_is_sound(structure["size"], offsets)).to_series()
    if not is_sound.all():
        problem = pl.when(~is_sound).then(_damage())
    read = {name: _unless_unused(name) for name in offsets}
    digits = records.select("row", "structure", problem=problem, **(unused | read))

    # A switch that never reached the carrier leaves the carrier's times unused.
    has_carrier_time = pl.col("carrier_date").is_not_null() & pl.col("carrier_time").is_not_null()
    digits = digits.with_columns(
        day=pl.when(has_carrier_time).then("carrier_date").otherwise("date"),
        time=pl.when(has_carrier_time).then("carrier_time").otherwise("connect_time"),
    )
    time = pl.col("time")
    elapsed = pl.when(pl.col("answer").is_in(_UNANSWERED)).then(pl.lit("0" * 9)).otherwise("elapsed")
    return digits.select(
        *("row", "problem", "structure", "call_type", "sensor", "routing"),
        carrier_start=pl.format("{} {}.{}", pl.lit(_days(digits["day"], today)), time.str.head(6), time.str.tail(1)),
        carrier_elapsed=_seconds(pl.coalesce("carrier_elapsed", "elapsed")),
        elapsed=_seconds(elapsed),
        calling=pl.col("calling_area_code") + pl.col("calling_number"),
        called=_called(),
        cic=pl.col("carrier").str.head(4),
        trunk_group=_trunk_groups(digits["trunk_group"], trunk_groups),
    )


def _digits(offset: int, size: int) -> pl.Expr:
    """Return a field's digits, which are all but the last of its characters in hex."""
    return pl.col("hex").str.slice(2 * offset, 2 * size - 1)


def _unless_unused(name: str) -> pl.Expr:
    return pl.when(pl.col(name) != "f" * (2 * _SIZES[name] - 1)).then(name)


def _is_sound(size: int, offsets: dict[str, int]) -> pl.Expr:
    """Return which records have the usual mark and proper fields, and end where their structure or modules do."""
    record = pl.col("record").bin

    def byte(offset: int) -> pl.Expr:
        return record.get(offset, null_on_oob=True)

    checks = [byte(MARK_OFFSET) == MARK, record.size() >= size]
    for name, offset in offsets.items():
        if name not in _MAY_BE_ANYTHING:
            has_its_sign = byte(offset + _SIZES[name] - 1) & 0x0F == 0x0C
            is_a_number = pl.col(name).cast(pl.Int64, strict=False).is_not_null()
            checks.append((has_its_sign & is_a_number) | _unless_unused(name).is_null())
    has_modules = byte(_STRUCTURE_OFFSET) == _WITH_MODULES
    hides_a_record = pl.col("hex").str.slice(2 * (size - 1)).str.contains(_ANOTHER_RECORD)
    modules_are_whole = record.ends_with(_LAST_MODULE) & ~hides_a_record
    checks.append(pl.when(has_modules).then(modules_are_whole).otherwise(record.size() == size))
    return pl.all_horizontal(checks).fill_null(False)


def _days(dates: pl.Series, today: date) -> pl.Series:
    """Return dates of YMMDD as YYYYMMDD, each in the latest year that does not put it in the future.

    It may be tomorrow already where the switch is.
    """
    latest = int(f"{today + DAY:%Y%m%d}")
    a_decade = 100_000
    in_this_decade = latest - latest % a_decade + pl.col("word").cast(pl.Int64, strict=False)
    day = pl.when(in_this_decade > latest).then(in_this_decade - a_decade).otherwise(in_this_decade)
    return by_word(dates.fill_null(""), day.cast(pl.String))


def _seconds(elapsed: pl.Expr) -> pl.Expr:
    """Return an elapsed time of 0MMMMMSST as seconds, or null if it has more than 59 of them in a minute."""
    number = elapsed.cast(pl.Int64, strict=False) % 10**8
    tenths = number // 1000 * 600 + number % 1000
    return pl.when(number % 1000 < 600).then(pl.format("{}.{}", tenths // 10, tenths % 10))


def _called() -> pl.Expr:
    """Return the called number. One abroad fills both fields, so its digits must not be taken for an area code."""
    area_code = pl.coalesce("dialed_area_code", pl.col("called_area_code").str.tail(3))
    abroad = "+" + (pl.col("called_area_code") + pl.col("called_number")).str.strip_chars_start("0")
    return pl.when(pl.col("overseas").is_in(_ABROAD)).then(abroad).otherwise(area_code + pl.col("called_number"))


def _trunk_groups(fields: pl.Series, ours: list[str]) -> pl.Series:
    """Return each trunk group's four digits. They lose their leading zeros if only that makes them one of ours."""
    codes = pl.Series(ours, dtype=pl.String).implode()
    number = pl.col("word").str.tail(4)
    shortened = number.str.strip_chars_start("0")
    code = pl.when(~number.is_in(codes), shortened.is_in(codes)).then(shortened).otherwise(number)
    return by_word(fields.fill_null(""), code)
