"""Telling a breakdown, which is a failure of the disk or a server, from a fault in the work itself.

After a breakdown the same work will succeed, so it is worth trying again.
"""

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
# By SQLSTATE, PostgreSQL's five-character error code, or by its class, which is the first two characters.
POSTGRES_ERRORS = {
    "53100": DATABASE_FULL,
    **dict.fromkeys(("08", "57"), DATABASE_LOST),
    **dict.fromkeys(("40", "53"), DATABASE_BUSY),
}
_CONNECTION_FAILURE_CLASS = "08"
_SQLITE_PRIMARY_CODE_MASK = 0xFF  # The higher bits only refine the code.


def breakdown_behind(error: BaseException | None) -> str:
    """Return what broke down, in words for the operator, or "" if the error was no breakdown.

    The error's causes are searched too, because cleaning up can raise a second error over the first. The search stops
    at a `Refusal`.
    """
    while error and not isinstance(error, Refusal):
        breakdown = _describe(error)
        if breakdown:
            return breakdown
        error = error.__cause__ or error.__context__
    return ""


def _describe(error: BaseException) -> str:
    """Return the breakdown that this one error reports, or "".

    Libraries are recognized by name, so that none has to be imported just for this.
    """
    library = type(error).__module__.partition(".")[0]
    if isinstance(error, sqlite3.OperationalError):
        primary_code = getattr(error, "sqlite_errorcode", 0) & _SQLITE_PRIMARY_CODE_MASK
        return SQLITE_ERRORS.get(primary_code, "")
    if library == "psycopg":
        state = _sqlstate(error)
        if state:
            return POSTGRES_ERRORS.get(state) or POSTGRES_ERRORS.get(state[:2], "")
    if library == "redis":
        return REDIS_LOST
    if isinstance(error, OSError) or library == "polars":
        for code, breakdown in SYSTEM_ERRORS.items():
            if _is_system_error(error, code):
                return breakdown
    return ""


def _sqlstate(error: BaseException) -> str:
    """Return the SQLSTATE of one of psycopg's operational errors, or "" for its other errors."""
    from psycopg import OperationalError

    if not isinstance(error, OperationalError):
        return ""
    # A connection that drops cannot say why, so it takes the class of connection failures.
    return error.sqlstate or _CONNECTION_FAILURE_CLASS


def _is_system_error(error: BaseException, code: int) -> bool:
    """Return whether the error is the operating system's error of this number."""
    if getattr(error, "errno", None) == code:
        return True
    # Polars drops the error's number, and keeps only its text.
    return f"{os.strerror(code)} (os error {code})" in str(error)
