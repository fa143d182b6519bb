"""How large a file may be. Each limit is far above real use, and is met before memory runs short.

In the checks, `name` is the file's name and `row` the row being read. Both are for the refusal's message.
"""

from pathlib import Path
from typing import IO

from common.errors import FileRefusal

MB = 1_000_000

LONGEST_LINE = 100_000
MOST_COLUMNS = 1_000

# Record files, workbooks and bank files are read whole.
LARGEST_FILE = 20 * MB
LARGEST_UNPACKED_WORKBOOK = 100 * MB
MOST_ROWS = 200_000
MOST_CELLS = 5_000_000

# A request waits on disk until it is whole, before anyone has been asked to sign in.
LARGEST_UPLOAD = 2_000 * MB

# Call files are read a block at a time.
LARGEST_CALL_FILE = 20_000 * MB
MOST_FILES_IN_A_ZIP = 1_000
TIGHTEST_PACKING = 200  # The most that an archive may grow by when unpacked. Calls pack about ten to one.
ALWAYS_UNPACKED = 64 * MB  # This much is unpacked however tightly it was packed.


def check_size(name: str, size: int, limit: int, *, what: str = "the file") -> None:
    """Refuse a size in bytes that is over the limit. `what` says what was measured."""
    if size > limit:
        raise FileRefusal(name, f"{what} is over the limit of {limit // MB:,} MB")


def check_columns(name: str, row: int, count: int) -> None:
    """Refuse a row that has too many columns."""
    if count > MOST_COLUMNS:
        raise FileRefusal(name, f"the row is over the limit of {MOST_COLUMNS:,} columns", row=row)


def check_extent(name: str, row: int, *, rows: int, cells: int = 0) -> None:
    """Refuse a file once too many rows or cells have been read from it."""
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise FileRefusal(name, f"the file is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells", row=row)


def line_too_long(name: str, row: int) -> FileRefusal:
    """Return the refusal of a line that is too long, for the caller to raise."""
    return FileRefusal(name, f"the line is over the limit of {LONGEST_LINE:,} characters", row=row)


def read_whole(name: str, file: IO[bytes]) -> bytes:
    """Return all of an open file's bytes. One that is too large is refused without being read to its end."""
    content = file.read(LARGEST_FILE + 1)
    check_size(name, len(content), LARGEST_FILE)
    return content


def read_file(path: Path) -> bytes:
    """Return all the bytes of the file at this path, or refuse one that is too large or cannot be read."""
    try:
        with path.open("rb") as file:
            return read_whole(path.name, file)
    except OSError as error:
        raise FileRefusal(str(path), f"cannot be read: {error.strerror}") from None
