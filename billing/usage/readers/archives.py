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
# What the unpacking libraries raise for an archive that is damaged, cut short or encrypted.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
BUFFER = 1 << 20  # One mebibyte.
_WORKBOOK_MEMBER = "[Content_Types].xml"  # An Excel workbook is itself a zip, with this file in it.


class _Metered(io.RawIOBase):
    """Unpacked bytes, which stop at the limit whatever size the archive claims."""

    def __init__(self, name: str, unpacked: Any, packed_size: int) -> None:
        self._name = name
        self._unpacked = unpacked  # A gzip file or a zip's member. No standard type gives both their `readinto`.
        self._packed_size = packed_size
        self._bytes_read = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _refusing_damage(self._name):
            count = self._unpacked.readinto(buffer)
        self._bytes_read += count
        _check_unpacked_size(self._name, size=self._bytes_read, packed_size=self._packed_size)
        return count


def _check_unpacked_size(name: str, *, size: int, packed_size: int) -> None:
    """Refuse an archive that unpacks to more than a real file of its size would, or than any call file may."""
    plausible = max(limits.ALWAYS_UNPACKED, packed_size * limits.TIGHTEST_PACKING)
    limits.check_size(name, size, min(plausible, limits.LARGEST_CALL_FILE), what="unpacked, a file of this size")


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise FileRefusal(name, f"cannot be unpacked; it is damaged, cut short or encrypted ({error})") from None


def members_of(name: str, raw: io.BufferedReader) -> list[zipfile.ZipInfo]:
    """Return the files in a zip archive, without the ones that a Mac adds. Any other kind of file has none."""
    if not raw.peek(4).startswith(workbooks.ZIP_MARK):
        return []
    with _refusing_damage(name):
        archive = zipfile.ZipFile(raw)
    raw.seek(0)
    if _WORKBOOK_MEMBER in archive.namelist():
        return []
    members = [member for member in archive.infolist() if _is_visible_file(member.filename)]
    if not 0 < len(members) <= limits.MOST_FILES_IN_A_ZIP:
        raise FileRefusal(name, f"a zip may hold 1 to {limits.MOST_FILES_IN_A_ZIP:,} files, not {len(members):,}")
    size = sum(member.file_size for member in members)
    packed_size = sum(member.compress_size for member in members)
    _check_unpacked_size(name, size=size, packed_size=packed_size)
    return members


def _is_visible_file(member_name: str) -> bool:
    is_folder = member_name.endswith("/")
    is_hidden = PurePosixPath(member_name).name.startswith(".")
    return not (is_folder or is_hidden)


def open_member(name: str, raw: IO[bytes], member: zipfile.ZipInfo) -> io.BufferedReader:
    """Open one file in a zip. Reading it refuses if it is damaged, or unpacks to too much."""
    with _refusing_damage(name):
        archive = zipfile.ZipFile(raw)
        unpacked = archive.open(member)
        return io.BufferedReader(_Metered(name, unpacked, member.compress_size), BUFFER)


@contextmanager
def open_text(path: Path, name: str, headings: Collection[str]) -> Iterator[tuple[TextIO, IO[bytes]]]:
    """Give the file's text, and the file beneath it, whose position shows the progress.

    In a workbook, `headings` help to find the sheet that has the calls.
    """
    with ExitStack() as stack:
        raw = stack.enter_context(path.open("rb"))
        content = _unpacked(raw, path=path, name=name)
        first_bytes = content.peek(4)
        if first_bytes.startswith((workbooks.ZIP_MARK, workbooks.OLD_EXCEL_MARK)):
            sheet = workbooks.read_sheet(name, limits.read_whole(name, content), headings)
            yield _sheet_as_text(sheet), raw
        else:
            text = io.TextIOWrapper(content, encoding=encoding_of(first_bytes), errors=OR_WINDOWS_1252)
            yield stack.enter_context(text), raw


@contextmanager
def open_bytes(path: Path, name: str) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """Give the file's unpacked bytes, and the file beneath them, whose position shows the progress."""
    with path.open("rb") as raw:
        yield _unpacked(raw, path=path, name=name), raw


def _unpacked(raw: io.BufferedReader, *, path: Path, name: str) -> io.BufferedReader:
    """Return what a gzip file or a zip of one file holds. Any other file is returned as it is."""
    members = members_of(name, raw)
    if len(members) > 1:
        raise FileRefusal(name, f"this zip holds {len(members)} files; unpack it first")
    if members:
        return open_member(name, raw, members[0])
    if raw.peek(len(GZIP_MARK)).startswith(GZIP_MARK):
        return io.BufferedReader(_Metered(name, gzip.GzipFile(fileobj=raw), path.stat().st_size), BUFFER)
    return raw


def _sheet_as_text(sheet: workbooks.Sheet) -> TextIO:
    """Return a sheet as CSV, with exactly one line for each row, so that row numbers are Excel's own."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    width = max(map(len, sheet.values()), default=0)
    last_row = max(sheet, default=0)
    for row in range(1, last_row + 1):
        cells = [" ".join(cell.split()) for cell in sheet.get(row, [])]
        if cells:
            cells += [""] * (width - len(cells))
        writer.writerow(cells)
    text.seek(0)
    return text
