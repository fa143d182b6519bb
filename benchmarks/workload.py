"""An invented carrier and its calls. The same arguments always give the same bytes."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import polars as pl

OFFICES, ACCOUNTS, TRUNK_GROUPS = 20, 50, 400
FIRST_MOMENT = datetime(2026, 4, 1)
DAYS = 30
BILL_DATE = "2026-05-01"
BLOCK = 1_000_000
HOME_CODE = 406
FAR_CODES = [406, 406, 406, 212, 303, 415, 503, 800, 888, 312]


def write_records(folder: Path) -> list[Path]:
    tables = {
        "offices": ["office,tariff,time_zone,territory"]
        + [f"BLNGMT{n:02}DS0,zayo-mt,America/Denver,qwest" for n in range(OFFICES)],
        "accounts": ["account,customer,tariff,interstate_tariff,bill_day,opened,cic"]
        + [f"A{n},Carrier {n},zayo-mt,example-interstate,1,{FIRST_MOMENT.date()},{1000 + n}" for n in range(ACCOUNTS)],
        "trunk_groups": ["trunk_group,office,routing,account"]
        + [
            f"{1000 + n},BLNGMT{n // 3 % OFFICES:02}DS0,{'tandem' if n % 3 else 'direct'},A{n % ACCOUNTS}"
            for n in range(TRUNK_GROUPS)
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return [folder / f"{name}.csv" for name in tables]


def write_calls(
    path: Path, count: int, *, first_day: int = 0, days: int = DAYS, first_id: int = 0, layout: str = "standard"
) -> Path:
    with path.open("wb") as out:
        for start in range(0, count, BLOCK):
            serial = pl.int_range(start, min(count, start + BLOCK), eager=True).to_frame("serial")
            second = first_day * 86_400 + pl.col("serial") * days * 86_400 // count
            calls = _calls(serial.select(second=second, id=pl.col("serial") + first_id))
            written = LAYOUTS[layout](calls)
            if layout == "baf":
                out.write(bytes.fromhex(written.to_series().str.join().item()))
            else:
                written.write_csv(out, include_header=start == 0 and layout != "emi")
    return path


def write_days(folder: Path, each: int, days: Iterable[int]) -> list[Path]:
    return [write_calls(folder / f"day-{day}.csv", each, first_day=day, days=1, first_id=day * each) for day in days]


def _calls(serials: pl.DataFrame) -> pl.DataFrame:
    def draw(seed: int, choices: int) -> pl.Expr:
        return (pl.col("id").hash(seed) % choices).cast(pl.Int64)

    is_originating = draw(1, 2) == 0
    near = HOME_CODE * 10**7 + 2_000_000 + draw(2, 8_000_000)
    far = pl.lit(pl.Series(FAR_CODES)).gather(draw(3, len(FAR_CODES))) * 10**7 + 2_000_000 + draw(4, 8_000_000)
    group = draw(5, TRUNK_GROUPS)
    return serials.select(
        call_id=pl.format("C{}", "id"),
        start=pl.lit(FIRST_MOMENT) + pl.duration(seconds="second"),
        tenths=draw(6, 6000),
        direction=pl.when(is_originating).then(pl.lit("O")).otherwise(pl.lit("T")),
        calling=pl.when(is_originating).then(near).otherwise(far).cast(pl.String),
        called=pl.when(is_originating).then(far).otherwise(near).cast(pl.String),
        trunk_group=1000 + group,
        cic=1000 + group % ACCOUNTS,
    )


def _standard(calls: pl.DataFrame, date_format: str = "%Y-%m-%d %H:%M:%S") -> pl.DataFrame:
    tenths = pl.col("tenths")
    written = calls.with_columns(
        pl.col("start").dt.to_string(date_format), pl.format("{}.{}", tenths // 10, tenths % 10)
    )
    return written.rename({"tenths": "seconds"})


def _formatted(calls: pl.DataFrame) -> pl.DataFrame:
    numbers = pl.col("calling", "called").str.replace(r"(...)(...)(....)", "(${1}) ${2}-${3}")
    return _standard(calls.with_columns(numbers), "%m/%d/%Y %I:%M:%S %p")


def _emi(calls: pl.DataFrame) -> pl.DataFrame:
    start, tenths = pl.col("start").dt, pl.col("tenths")
    fields = {
        1: pl.lit("110101"),
        7: start.to_string("%y%m%d"),
        13: pl.lit("10"),
        15: pl.col("calling"),
        30: pl.col("called"),
        40: pl.col("direction").replace({"O": "1", "T": "2"}),
        41: pl.col("trunk_group").cast(pl.String),
        46: pl.col("cic").cast(pl.String),
        55: start.to_string("%H%M%S"),
        61: (tenths // 600 * 1000 + tenths % 600).cast(pl.String).str.zfill(7),
    }
    ends = [*list(fields)[1:], 211]
    padded = (text.str.pad_end(end - at) for (at, text), end in zip(fields.items(), ends, strict=True))
    return calls.select(pl.concat_str(padded))


def _baf(calls: pl.DataFrame) -> pl.DataFrame:
    """Records of structure 0625, in hex. Every other one has a module."""
    start, tenths = pl.col("start").dt, pl.col("tenths")
    day, time = start.to_string("%y%m%d").str.tail(5), start.to_string("%H%M%S0")
    elapsed = (tenths // 600 * 1000 + tenths % 600).cast(pl.String).str.zfill(9)
    calling, called = pl.col("calling").str, pl.col("called").str
    record = pl.format(
        "{}c036c0406555c036c0406555c{}c00000c0000000c0c0c0c000c{}c{}c0c00{}c{}c{}c{}c{}1c{}c{}c{}c010c3{}c0c1c3c",
        *(pl.col("direction").replace({"O": "110", "T": "119"}), day),
        *(calling.head(3), calling.tail(7), called.head(3), called.tail(7)),
        *(time, elapsed, "cic", day, time, elapsed, "trunk_group"),
    )
    with_module = "005c0000aa40625c" + record + "104c119000007c000c"
    return calls.select(pl.when(tenths % 2 == 0).then(with_module).otherwise("00530000aa00625c" + record))


LAYOUTS = {"standard": _standard, "formatted": _formatted, "emi": _emi, "baf": _baf}
