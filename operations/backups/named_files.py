"""The files in the data folder that a backup's rows name, and so cannot do without."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from billing.usage.calls import store
from billing.usage.models import Batch, UsageFile
from operations.backups.manifest import Table
from operations.backups.tables import rows_in

# For each table, the columns that hold the name of a stored document.
DOCUMENT_COLUMNS = {
    "ledger_invoice": ("pdf", "csv"),
    "bank_bankfile": ("document",),
    "notices_notice": ("letter", "proof"),
    "disputes_attachment": ("document",),
    "disputes_analysis": ("document",),
}


class NamedFiles:
    """Finds the files that the rows in a backup's folder name.

    It reads the backup's own tables, so the database is not kept at its snapshot while the files are copied.
    """

    def __init__(self, folder: Path, tables: list[Table]) -> None:
        self.folder = folder
        self.tables = {table.name: table for table in tables}

    def documents(self) -> Iterator[str]:
        """Yield the name of each document that a row refers to, mail attachments included. A name may come twice."""
        for table_name, columns in DOCUMENT_COLUMNS.items():
            for row in self._rows(table_name):
                yield from (row[column] for column in columns if row[column])
        for message in self._rows("common_message"):
            for _file_name, document in json.loads(message["attachments"]):
                yield document

    def call_files(self) -> Iterator[tuple[UsageFile, list[Path]]]:
        """Yield each call file that is still kept, with the paths that its folder must hold.

        The file is an unsaved stand-in, with only its name, folder and digest.
        """
        batch_ids = self._batch_ids_by_file()
        for row in self._rows("usage_usagefile"):
            if row.get("purged_on"):  # An older database has no such column.
                continue
            file = UsageFile(name=row["name"], folder=row["folder"], sha256=row["sha256"])
            yield file, _paths_in_store(file, parts=row["parts"], batch_ids=batch_ids[row["id"]])

    def _batch_ids_by_file(self) -> defaultdict[int, list[int]]:
        """Return, by a call file's id, the batches that wrote into its folder. A withdrawal writes nothing there."""
        batch_ids = defaultdict(list)
        for row in self._rows("usage_batch"):
            if row["cause"] != Batch.Cause.WITHDRAWAL:
                batch_ids[row["file_id"]].append(row["id"])
        return batch_ids

    def _rows(self, table_name: str) -> Iterator[dict[str, Any]]:
        """Yield a table's rows by column name, or nothing if the database had no such table."""
        table = self.tables.get(table_name)
        if table is None:
            return
        for row in rows_in(self.folder, table):
            yield dict(zip(table.columns, row, strict=True))


def _paths_in_store(file: UsageFile, *, parts: int, batch_ids: list[int]) -> list[Path]:
    """Return the paths of a call file's original, of its calls, and of what each batch made of those calls."""
    paths = [store.original_path(file)]
    paths += [store.calls_path(file, part) for part in range(parts)]
    for batch_id in batch_ids:
        batch = Batch(pk=batch_id, file=file)
        paths += [store.outcomes_path(batch, part) for part in range(parts)]
    return paths
