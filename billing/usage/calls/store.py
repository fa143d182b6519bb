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

OUTCOME_COLUMNS = (
    *("local_start", "is_repeated_hour", "outcome", "reason", "account", "traffic", "detail"),
    *("is_query", "is_joined"),
)
# What placing may change, and the column as read that it comes from. A batch keeps one only where the two differ.
ADJUSTED = {"local_start": "start", "ms": "recorded_ms"}
# The columns that `calls-N.parquet` has under another name.
_STORED_AS = {"local_start": "start", "recorded_ms": "ms"}


def original_path(file: UsageFile) -> Path:
    return file.path / "original"


def open_original(file: UsageFile) -> BufferedReader:
    """Open the file as it was imported. Refuse if it has been deleted or is missing."""
    file.check_is_kept()
    try:
        return original_path(file).open("rb")
    except OSError as error:
        if breakdown_behind(error):
            raise
        raise DamagedStore(f"{file}: the stored original is missing") from None


def original_digest(file: UsageFile) -> str:
    """Return the SHA-256 of the stored original."""
    with open_original(file):  # Opening it gives the right refusal if it is gone.
        return disk.digest_of(original_path(file))


def calls_path(file: UsageFile, part: int) -> Path:
    return file.path / f"calls-{part}.parquet"


def outcomes_path(batch: Batch, part: int) -> Path:
    return batch.file.path / f"batch-{batch.pk}-{part}.parquet"


def write(frame: pl.DataFrame, path: Path) -> None:
    """Write one part as Parquet."""
    with path.open("wb") as out:
        part_format.packed(frame).write_parquet(out, compression="uncompressed", statistics=False)


def write_outcomes(calls: pl.DataFrame, path: Path) -> None:
    """Write what a batch made of one part's calls, leaving out the adjusted columns that it did not change."""
    unchanged = {name for name, as_read in ADJUSTED.items() if calls[name].equals(calls[as_read])}
    kept = [name for name in (*OUTCOME_COLUMNS, "ms") if name in calls and name not in unchanged]
    write(calls.select(kept), path)


def checksum(file: UsageFile, name: str) -> int:
    """Return the CRC-32 of one of the Parquet files in a call file's folder."""
    with _reading(file, file.path / name) as (part, _):
        return zlib.crc32(part.read())


def damaged(file: UsageFile, name: str) -> DamagedStore:
    """Return the refusal to raise for a Parquet file that cannot be trusted."""
    return DamagedStore(f"{file}: calls/{file.folder}/{name} is missing or damaged")


@contextmanager
def _reading(file: UsageFile, path: Path) -> Iterator[tuple[BufferedReader, list[str]]]:
    """Give the open part and the names of its columns. Failing to read it, here or in the block, is DamagedStore."""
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
    """Return these columns of one Parquet file, with the blank ones that were left out put back."""
    with _reading(file, path) as (part, stored):
        wanted = [column for column in columns if column in stored]
        if not wanted:
            wanted = stored[:1]  # Any column will do to learn the number of rows.
        return part_format.unpacked(pl.read_parquet(part, columns=wanted), columns)


def read_calls(file: UsageFile, part: int, columns: Sequence[str]) -> pl.DataFrame:
    """Return one part as it was read. An adjusted column, such as `local_start`, comes as it was before placing."""
    stored_names = {column: _STORED_AS.get(column, column) for column in columns}
    calls = read(file, calls_path(file, part), sorted(set(stored_names.values())))
    return calls.select(**stored_names)


def read_part(batch: Batch, part: int, columns: Sequence[str]) -> pl.DataFrame:
    """Return one part of the file's calls, beside what the batch made of them."""
    file = batch.file
    path = outcomes_path(batch, part)
    with _reading(file, path) as (_, stored):
        from_batch = [name for name in columns if _comes_from_batch(name, stored)]
    as_read = [name for name in columns if name not in from_batch]
    frames = []
    if from_batch:
        frames.append(read(file, path, from_batch))
    if as_read:
        frames.append(read_calls(file, part, as_read))
    if frames[0].height != frames[-1].height:
        raise DamagedStore(f"{file}: the parts in calls/{file.folder} differ in length")
    side_by_side = pl.DataFrame([column for frame in frames for column in frame])
    return side_by_side.select(columns)


def _comes_from_batch(column: str, stored_by_batch: list[str]) -> bool:
    if column in ADJUSTED:
        return column in stored_by_batch
    return column in OUTCOME_COLUMNS


def read_parts(batch: Batch, columns: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Return every part as `read_part` does, one at a time, with coded words as plain text."""
    return (spelled_out(read_part(batch, part, columns)) for part in range(batch.file.parts))


def standing_batches(files: QuerySet[UsageFile], *, through: int | None = None) -> list[Batch]:
    """Return each file's last batch, up to the batch id `through`. A file that was withdrawn by then has none."""
    batches = Batch.objects.filter(file__in=files)
    if through is not None:
        batches = batches.filter(pk__lte=through)
    last_ids = batches.order_by().values("file").annotate(last=Max("pk")).values("last")
    standing = Batch.objects.filter(pk__in=last_ids).exclude(cause=Batch.Cause.WITHDRAWAL)
    return list(standing.select_related("file").order_by("file_id"))
