"""Telling a failure of the disk or a server from a fault in the work. After a breakdown, the same work will succeed."""

import errno
import os
import sqlite3

from common.errors import Refusal

DISK_FULL = "The disk is full. Free some space in the data folder and the temporary folder."
DISK_FAILED = "The data folder cannot be read or written. Check its disk, which may be full."
DATABASE_FULL = "The database's disk is full. Free some space there."
DATABASE_LOST = "The database cannot be reached."
DATABASE_BUSY = "The database was too busy."
REDIS_LOST = "Redis cannot be reached."

SYSTEM_ERRORS = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), DISK_FULL),
    **dict.fromkeys((errno.EIO, errno.EROFS, errno.ESTALE), DISK_FAILED),
}
SQLITE_ERRORS = {
    sqlite3.SQLITE_FULL: DISK_FULL,
    **dict.fromkeys((sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY), DISK_FAILED),
    sqlite3.SQLITE_BUSY: DATABASE_BUSY,
}
# By SQLSTATE or its class.
POSTGRES_ERRORS = {
    "53100": DATABASE_FULL,
    **dict.fromkeys(("08", "57"), DATABASE_LOST),
    **dict.fromkeys(("40", "53"), DATABASE_BUSY),
}


def breakdown_behind(error: BaseException | None) -> str:
    """What broke down, in words for the operator, or nothing. Cleaning up can raise a second error over the first."""
    while error and not isinstance(error, Refusal):
        if words := _in_words(error):
            return words
        error = error.__cause__ or error.__context__
    return ""


def _in_words(error: BaseException) -> str:
    library = type(error).__module__.partition(".")[0]
    if isinstance(error, sqlite3.OperationalError):
        return SQLITE_ERRORS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "")  # The higher bits refine the code.
    if library == "psycopg" and (state := _sqlstate(error)):
        return POSTGRES_ERRORS.get(state) or POSTGRES_ERRORS.get(state[:2], "")
    if library == "redis":
        return REDIS_LOST
    if isinstance(error, OSError) or library == "polars":
        # Polars drops the error's number, and keeps its text.
        return next((words for code, words in SYSTEM_ERRORS.items() if _mentions(error, code)), "")
    return ""


def _sqlstate(error: BaseException) -> str:
    from psycopg import OperationalError

    # A connection that drops cannot say why, so it takes the class of connection failures.
    return (error.sqlstate or "08") if isinstance(error, OperationalError) else ""


def _mentions(error: BaseException, code: int) -> bool:
    return getattr(error, "errno", None) == code or f"{os.strerror(code)} (os error {code})" in str(error)
