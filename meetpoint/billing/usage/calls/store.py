"""The call store's files.

Each imported file has a folder: the original, its calls as read (`calls-N.parquet`, written once), and for each
batch what became of those calls (`batch-ID-N.parquet`, row for row).
"""

import os
from collections.abc import Iterator, Sequence
from io import BufferedReader
from pathlib import Path

import polars as pl
from django.conf import settings
from django.db.models import Max, QuerySet

from meetpoint.billing.usage.models import Batch, UsageFile
from meetpoint.billing.usage.reading.words import spelled_out
from meetpoint.common.errors import Refusal

OUTCOME_COLUMNS = ("local_start", "is_repeated_hour", "outcome", "reason", "account", "traffic", "detail", "is_query")


class DamagedStore(Refusal):
    pass


def folder_of(file: UsageFile) -> Path:
    return Path(settings.HOME, "calls", file.folder)


def original_path(file: UsageFile) -> Path:
    return folder_of(file) / "original"


def open_original(file: UsageFile) -> BufferedReader:
    try:
        return original_path(file).open("rb")
    except OSError:
        raise DamagedStore(f"{file}: the stored original is missing") from None


def calls_path(file: UsageFile, part: int) -> Path:
    return folder_of(file) / f"calls-{part}.parquet"


def outcomes_path(batch: Batch, part: int) -> Path:
    return folder_of(batch.file) / f"batch-{batch.pk}-{part}.parquet"


def write(frame: pl.DataFrame, path: Path) -> None:
    with path.open("wb") as out:
        frame.write_parquet(out, compression="lz4", statistics=False)
        out.flush()
        os.fsync(out.fileno())


def read(file: UsageFile, path: Path, columns: Sequence[str] | None = None) -> pl.DataFrame:
    try:
        return pl.read_parquet(path, columns=None if columns is None else list(columns), glob=False)
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise DamagedStore(f"{file}: calls/{file.folder}/{path.name} is missing or damaged") from None


def read_part(batch: Batch, part: int, columns: Sequence[str]) -> pl.DataFrame:
    """One part of the file's calls, beside what the batch made of them."""
    sources = {
        calls_path(batch.file, part): [column for column in columns if column not in OUTCOME_COLUMNS],
        outcomes_path(batch, part): [column for column in columns if column in OUTCOME_COLUMNS],
    }
    frames = [read(batch.file, path, wanted) for path, wanted in sources.items() if wanted]
    if frames[0].height != frames[-1].height:
        raise DamagedStore(f"{batch.file}: the parts in calls/{batch.file.folder} differ in length")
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
