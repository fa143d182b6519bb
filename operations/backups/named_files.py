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

DOCUMENT_COLUMNS = {
    "ledger_invoice": ("pdf", "csv"),
    "bank_bankfile": ("document",),
    "notices_notice": ("letter", "proof"),
    "disputes_attachment": ("document",),
    "disputes_analysis": ("document",),
}


class NamedFiles:
    """Reads the backup's own tables, so the database is not kept at its snapshot while the files are copied."""

    def __init__(self, folder: Path, tables: list[Table]) -> None:
        self.folder, self.tables = folder, {table.name: table for table in tables}

    def documents(self) -> Iterator[str]:
        for table, columns in DOCUMENT_COLUMNS.items():
            yield from (row[column] for row in self._rows(table) for column in columns if row[column])
        for message in self._rows("common_message"):
            yield from (document for _, document in json.loads(message["attachments"]))

    def call_files(self) -> Iterator[tuple[UsageFile, list[Path]]]:
        """Each call file that is still kept, with the parts in its folder."""
        batch_ids = defaultdict(list)
        for row in self._rows("usage_batch"):
            if row["cause"] != Batch.Cause.WITHDRAWAL:
                batch_ids[row["file_id"]].append(row["id"])
        for row in self._rows("usage_usagefile"):
            if not row.get("purged_on"):
                file, parts = UsageFile(name=row["name"], folder=row["folder"], sha256=row["sha256"]), row["parts"]
                batches = [Batch(pk=pk, file=file) for pk in batch_ids[row["id"]]]
                paths = [store.original_path(file), *(store.calls_path(file, part) for part in range(parts))]
                yield file, paths + [store.outcomes_path(batch, part) for batch in batches for part in range(parts)]

    def _rows(self, name: str) -> Iterator[dict[str, Any]]:
        if table := self.tables.get(name):
            yield from (dict(zip(table.columns, row, strict=True)) for row in rows_in(self.folder, table))
