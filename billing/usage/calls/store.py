"""The call store's files.

Each imported file has a folder: the original, its calls as read (`calls-N.parquet`, written once), and for each
batch what became of those calls (`batch-ID-N.parquet`, row for row).
"""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

import polars as pl
from django.db.models import Max, QuerySet

from billing.usage.calls import part_format
from billing.usage.models import Batch, DamagedStore, UsageFile
from billing.usage.readers.words import spelled_out
from common.breakdowns import breakdown_behind
from common.files import disk

OUTCOME_COLUMNS = ("local_start", "is_repeated_hour", "outcome", "reason", "account", "traffic", "detail", "is_query")
# What placing may change, and the column as read that it comes from. A batch keeps one only where the two differ.
ADJUSTED = {"local_start": "start", "ms": "recorded_ms"}


def original_path(file: UsageFile) -> Path:
    return file.path / "original"


def open_original(file: UsageFile) -> BufferedReader:
    file.check_is_kept()
    try:
        return original_path(file).open("rb")
    except OSError as error:
        if breakdown_behind(error):
            raise
        raise DamagedStore(f"{file}: the stored original is missing") from None


def original_digest(file: UsageFile) -> str:
    with open_original(file):
        return disk.digest_of(original_path(file))


def calls_path(file: UsageFile, part: int) -> Path:
    return file.path / f"calls-{part}.parquet"


def outcomes_path(batch: Batch, part: int) -> Path:
    return batch.file.path / f"batch-{batch.pk}-{part}.parquet"


def write(frame: pl.DataFrame, path: Path) -> None:
    with path.open("wb") as out:
        part_format.packed(frame).write_parquet(out, compression="uncompressed", statistics=False)


def write_outcomes(calls: pl.DataFrame, path: Path) -> None:
    unchanged = {name for name, as_read in ADJUSTED.items() if calls[name].equals(calls[as_read])}
    write(calls.select(name for name in (*OUTCOME_COLUMNS, "ms") if name not in unchanged), path)


def checksum(file: UsageFile, name: str) -> int:
    with _reading(file, file.path / name) as (part, _):
        return zlib.crc32(part.read())


def damaged(file: UsageFile, name: str) -> DamagedStore:
    return DamagedStore(f"{file}: calls/{file.folder}/{name} is missing or damaged")


@contextmanager
def _reading(file: UsageFile, path: Path) -> Iterator[tuple[BufferedReader, list[str]]]:
    """The open part, and the columns that it has."""
    file.check_is_kept()
    try:
        with path.open("rb") as part:
            stored = list(pl.read_parquet_schema(part))
            part.seek(0)
            yield part, stored
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        if breakdown_behind(error):
            raise
        raise damaged(file, path.name) from None


def read(file: UsageFile, path: Path, columns: Sequence[str]) -> pl.DataFrame:
    with _reading(file, path) as (part, stored):
        wanted = [column for column in columns if column in stored] or stored[:1]
        return part_format.unpacked(pl.read_parquet(part, columns=wanted), columns)


def read_calls(file: UsageFile, part: int, columns: Sequence[str]) -> pl.DataFrame:
    """One part as it was read. An adjusted column, such as `local_start`, comes as it was before."""
    sources = {column: {"local_start": "start", "recorded_ms": "ms"}.get(column, column) for column in columns}
    return read(file, calls_path(file, part), sorted(set(sources.values()))).select(**sources)


def read_part(batch: Batch, part: int, columns: Sequence[str]) -> pl.DataFrame:
    """One part of the file's calls, beside what the batch made of them."""
    file, path = batch.file, outcomes_path(batch, part)
    with _reading(file, path) as (_, stored):
        placed = [name for name in columns if name in (stored if name in ADJUSTED else OUTCOME_COLUMNS)]
    as_read = [name for name in columns if name not in placed]
    frames = [read(file, path, placed)] if placed else []
    frames += [read_calls(file, part, as_read)] if as_read else []
    if frames[0].height != frames[-1].height:
        raise DamagedStore(f"{file}: the parts in calls/{file.folder} differ in length")
    return pl.DataFrame([column for frame in frames for column in frame]).select(columns)


def read_parts(batch: Batch, columns: Sequence[str]) -> Iterator[pl.DataFrame]:
    return (spelled_out(read_part(batch, part, columns)) for part in range(batch.file.parts))


def standing_batches(files: QuerySet[UsageFile], *, through: int | None = None) -> list[Batch]:
    """Each file's last batch, up to a given one. A file withdrawn by then has none."""
    batches = Batch.objects.filter(file__in=files)
    if through is not None:
        batches = batches.filter(pk__lte=through)
    last = batches.order_by().values("file").annotate(last=Max("pk")).values("last")
    standing = Batch.objects.filter(pk__in=last).exclude(cause=Batch.Cause.WITHDRAWAL)
    return list(standing.select_related("file").order_by("file_id"))
