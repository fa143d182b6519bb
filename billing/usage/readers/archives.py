"""Opening a call file as text, whether it is plain, gzipped, zipped or a workbook."""

import csv
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, TextIO

from common.errors import FileRefusal
from common.files import limits, workbooks
from common.files.encodings import OR_WINDOWS_1252, encoding_of

GZIP_MARK = b"\x1f\x8b"
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
BUFFER = 1 << 20


class _Metered(io.RawIOBase):
    """Unpacked bytes, which stop at the limit whatever size the archive claims."""

    def __init__(self, name: str, unpacked: Any, packed_size: int) -> None:
        self._name, self._unpacked, self._packed_size, self._count = name, unpacked, packed_size, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _refusing_damage(self._name):
            count = self._unpacked.readinto(buffer)
        self._count += count
        _check_unpacked_size(self._name, self._count, self._packed_size)
        return count


def _check_unpacked_size(name: str, size: int, packed_size: int) -> None:
    plausible = max(limits.ALWAYS_UNPACKED, packed_size * limits.TIGHTEST_PACKING)
    limits.check_size(name, size, min(plausible, limits.LARGEST_CALL_FILE), what="unpacked, a file of this size")


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise FileRefusal(name, f"cannot be unpacked; it is damaged, cut short or encrypted ({error})") from None


def members_of(name: str, raw: io.BufferedReader) -> list[zipfile.ZipInfo]:
    """The files in a zip archive, without the ones that a Mac adds. Any other kind of file has none."""
    if not raw.peek(4).startswith(workbooks.ZIP_MARK):
        return []
    with _refusing_damage(name):
        archive = zipfile.ZipFile(raw)
    raw.seek(0)
    if "[Content_Types].xml" in archive.namelist():
        return []
    members = [m for m in archive.infolist() if not (m.filename.endswith("/") or _is_hidden(m.filename))]
    if not 0 < len(members) <= limits.MOST_FILES_IN_A_ZIP:
        raise FileRefusal(name, f"a zip may hold 1 to {limits.MOST_FILES_IN_A_ZIP:,} files, not {len(members):,}")
    _check_unpacked_size(name, sum(m.file_size for m in members), sum(m.compress_size for m in members))
    return members


def _is_hidden(member: str) -> bool:
    return PurePosixPath(member).name.startswith(".")


def open_member(name: str, raw: IO[bytes], member: zipfile.ZipInfo) -> io.BufferedReader:
    with _refusing_damage(name):
        return io.BufferedReader(_Metered(name, zipfile.ZipFile(raw).open(member), member.compress_size), BUFFER)


@contextmanager
def open_text(path: Path, name: str, headings: Collection[str]) -> Iterator[tuple[TextIO, IO[bytes]]]:
    """The text, and the file beneath it, whose position shows the progress."""
    with ExitStack() as stack:
        content = raw = stack.enter_context(path.open("rb"))
        if members := members_of(name, raw):
            if len(members) > 1:
                raise FileRefusal(name, f"this zip holds {len(members)} files; unpack it first")
            content = open_member(name, raw, members[0])
        elif raw.peek(2).startswith(GZIP_MARK):
            content = io.BufferedReader(_Metered(name, gzip.GzipFile(fileobj=raw), path.stat().st_size), BUFFER)
        start = content.peek(4)
        if start.startswith((workbooks.ZIP_MARK, workbooks.OLD_EXCEL_MARK)):
            yield _sheet_as_text(workbooks.read_sheet(name, limits.read_whole(name, content), headings)), raw
        else:
            yield stack.enter_context(io.TextIOWrapper(content, encoding_of(start), OR_WINDOWS_1252)), raw


def _sheet_as_text(sheet: workbooks.Sheet) -> TextIO:
    """One line a row, so that row numbers are Excel's own."""
    text, width = io.StringIO(), max(map(len, sheet.values()), default=0)
    writer = csv.writer(text, lineterminator="\n")
    for row in range(1, max(sheet, default=0) + 1):
        cells = [" ".join(cell.split()) for cell in sheet.get(row, [])]
        writer.writerow(cells and cells + [""] * (width - len(cells)))
    text.seek(0)
    return text
