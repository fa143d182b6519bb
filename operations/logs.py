"""Logs: a line of JSON for each event, without phone numbers or secrets, whichever library wrote it."""

import json
import logging
import logging.config
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote

from django.http import HttpRequest, HttpResponse

logger = logging.getLogger(__name__)
request_logger = logging.getLogger("meetpoint.config.logs")  # The manual gives this name, and log filters rely on it.

LEVELS = ("debug", "info", "warning", "error")

# What a log shows in place of a secret, and of a phone number.
SECRET = "[secret]"
NUMBER = "[number]"

SECRET_NAME = r"(?:password|passwd|secret|token|authorization|cookie|sessionid|api_?key)\w*"

# A mask is a pattern and its replacement. These run before percent signs are decoded, while a space still ends a URL.
ADDRESS_MASKS = [
    (re.compile(r"(?<=://)[^\s/]*@"), f"{SECRET}@"),  # The user and password in a URL.
    (re.compile(r"(?<=\S)\?[^\s=?]*=\S*"), "?[query]"),  # A query string.
]
TEXT_MASKS = [
    # The value after a secret's name: up to the closing quote or, without quotes, to the end of the line.
    (re.compile(rf"(?i)({SECRET_NAME}['\"]?\s*[=:]\s*)(?:'[^']*'|\"[^\"]*\"|.+)"), rf"\1{SECRET}"),
    # API tokens, session keys and the like.
    (re.compile(r"[A-Za-z0-9]{32,}"), SECRET),
    # A phone number: in international form, or of seven digits or more with or without an area code.
    (re.compile(r"\+\d[\d ().-]{6,}\d|(?:\(?\d{3}\)?[ ./+-]*)?\d{0,8}\d{3}[ .+-]?\d{4,}"), NUMBER),
]


class Formatter(logging.Formatter):
    """Writes a record as a line of JSON, or as plain text for a terminal, with secrets and phone numbers masked.

    A record's own fields are passed as `extra={"fields": {...}}`. `secrets` are exact texts to mask as well.
    """

    def __init__(self, secrets: Iterable[str] = (), *, is_plain: bool = False) -> None:
        super().__init__()
        # The longest goes first, in case one secret contains another.
        self.secrets = sorted(filter(None, secrets), key=len, reverse=True)
        self.is_plain = is_plain

    def format(self, record: logging.LogRecord) -> str:
        fields = self._masked_fields(record)
        when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        if self.is_plain:
            traceback = fields.pop("traceback", "")
            message = fields.pop("message")
            pairs = "".join(f" {name}={value}" for name, value in fields.items())
            return f"{when} {record.levelname} {record.name}: {message}{pairs}\n{traceback}".rstrip()
        source = {"time": when, "level": record.levelname, "logger": record.name, "process": record.process}
        return json.dumps(source | fields, default=lambda value: self.masked(str(value)))

    def _masked_fields(self, record: logging.LogRecord) -> dict[str, object]:
        """Return the record's message, its own fields and any traceback, with every text among them masked."""
        fields = {"message": _message(record), **getattr(record, "fields", {})}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        return {name: self.masked(value) if isinstance(value, str) else value for name, value in fields.items()}

    def masked(self, text: str) -> str:
        """Return the text with its secrets, query strings and phone numbers replaced."""
        for pattern, mask in ADDRESS_MASKS:
            text = pattern.sub(mask, text)
        for secret in self.secrets:
            text = text.replace(secret, SECRET)
        text = unquote(text)
        for pattern, mask in TEXT_MASKS:
            text = pattern.sub(mask, text)
        return text


def _message(record: logging.LogRecord) -> str:
    """Return the record's message, even if its arguments do not fit its format."""
    try:
        return record.getMessage()
    except (TypeError, ValueError, KeyError):  # Left to itself, `logging` would print the arguments unmasked.
        return f"{record.msg} {record.args}"


def configuration(level: str, *, secrets: Iterable[str]) -> dict[str, Any]:
    """Return Django's LOGGING setting, which sends every library's records through `Formatter` to standard error."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"masked": {"()": Formatter, "secrets": list(secrets), "is_plain": sys.stderr.isatty()}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "masked"}},
        "root": {"handlers": ["stderr"], "level": level.upper()},
        "loggers": {"waitress.queue": {"level": "ERROR"}, "django.request": {"level": "ERROR"}},
    }


def configure(wanted: dict[str, Any]) -> None:
    """Apply the LOGGING setting, and send Python's warnings to the log too. Django calls this as LOGGING_CONFIG."""
    logging.config.dictConfig(wanted)
    logging.captureWarnings(True)


def log_uncaught_faults() -> None:
    """Send every uncaught exception, in any thread, to the log.

    Python would print their tracebacks unmasked.
    """
    sys.excepthook = _log_fault
    threading.excepthook = lambda fault: _log_fault(fault.exc_type, fault.exc_value, fault.exc_traceback)


def _log_fault(*exc_info: Any) -> None:
    """Log an exception, given as its type, value and traceback, unless it is only a request to stop."""
    exception_type = exc_info[0]
    if not issubclass(exception_type, KeyboardInterrupt | SystemExit):
        logger.critical("Stopped by an unexpected fault", exc_info=exc_info)


def request_log(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Return middleware that logs each request's method, path, status and milliseconds.

    The query string is left out, because people search for phone numbers.
    """

    def answer(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        milliseconds = round((time.monotonic() - started) * 1000)
        fields = {"method": request.method, "path": request.path, "status": response.status_code, "ms": milliseconds}
        request_logger.info("Request", extra={"fields": fields})
        return response

    return answer
