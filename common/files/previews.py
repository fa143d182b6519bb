"""Where a record file waits between its preview and its import."""

import uuid
from pathlib import Path

from import_export.tmp_storages import BaseStorage

from common.files.storage import folder, write_durably

PREVIEWS = "previews"


class PreviewStorage(BaseStorage):
    """Where django-import-export keeps an uploaded file until its import is confirmed.

    It is in the data folder, so that every web process finds it, and the schedule clears it if nobody confirms.
    """

    name: str

    def save(self, data: bytes) -> None:
        self.name = uuid.uuid4().hex
        write_durably(Path(self.get_full_path()), data)

    def read(self) -> bytes:
        return Path(self.get_full_path()).read_bytes()

    def remove(self) -> None:
        Path(self.get_full_path()).unlink()

    def get_full_path(self) -> str:
        """Return the file's path. Its name comes back from the browser, so any folders in the name are dropped."""
        return str(folder(PREVIEWS) / Path(self.name).name)
