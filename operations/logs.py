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

LEVELS = ("debug", "info", "warning", "error")
SECRET, NUMBER = "[secret]", "[number]"
SECRET_NAME = r"(?:password|passwd|secret|token|authorization|cookie|sessionid|api_?key)\w*"

# Before percent signs are decoded, while a space still ends an address.
ADDRESS_MASKS = [
    (re.compile(r"(?<=://)[^\s/]*@"), f"{SECRET}@"),
    (re.compile(r"(?<=\S)\?[^\s=?]*=\S*"), "?[query]"),
]
TEXT_MASKS = [
    (re.compile(rf"(?i)({SECRET_NAME}['\"]?\s*[=:]\s*)(?:'[^']*'|\"[^\"]*\"|.+)"), rf"\1{SECRET}"),
    (re.compile(r"[A-Za-z0-9]{32,}"), SECRET),  # API tokens, session keys and the like.
    (re.compile(r"\+\d[\d ().-]{6,}\d|(?:\(?\d{3}\)?[ ./+-]*)?\d{0,8}\d{3}[ .+-]?\d{4,}"), NUMBER),
]


class Formatter(logging.Formatter):
    """A record's own fields are passed as `extra={"fields": {...}}`. A terminal gets plain text instead of JSON."""

    def __init__(self, secrets: Iterable[str] = (), *, is_plain: bool = False) -> None:
        super().__init__()
        self.secrets, self.is_plain = sorted(filter(None, secrets), key=len, reverse=True), is_plain

    def format(self, record: logging.LogRecord) -> str:
        said = {"message": _message(record), **getattr(record, "fields", {})}
        if record.exc_info:
            said["traceback"] = self.formatException(record.exc_info)
        said = {name: self.masked(value) if isinstance(value, str) else value for name, value in said.items()}
        when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        if self.is_plain:
            traceback = said.pop("traceback", "")
            line = " ".join([said.pop("message"), *(f"{name}={value}" for name, value in said.items())])
            return f"{when} {record.levelname} {record.name}: {line}\n{traceback}".rstrip()
        source = {"time": when, "level": record.levelname, "logger": record.name, "process": record.process}
        return json.dumps(source | said, default=lambda value: self.masked(str(value)))

    def masked(self, text: str) -> str:
        for pattern, mask in ADDRESS_MASKS:
            text = pattern.sub(mask, text)
        for secret in self.secrets:
            text = text.replace(secret, SECRET)
        text = unquote(text)
        for pattern, mask in TEXT_MASKS:
            text = pattern.sub(mask, text)
        return text


def _message(record: logging.LogRecord) -> str:
    try:
        return record.getMessage()
    except (TypeError, ValueError, KeyError):  # Left to itself, `logging` would print the arguments unmasked.
        return f"{record.msg} {record.args}"


def configuration(level: str, *, secrets: Iterable[str]) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"masked": {"()": Formatter, "secrets": list(secrets), "is_plain": sys.stderr.isatty()}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "masked"}},
        "root": {"handlers": ["stderr"], "level": level.upper()},
        "loggers": {"waitress.queue": {"level": "ERROR"}, "django.request": {"level": "ERROR"}},
    }


def configure(wanted: dict[str, Any]) -> None:
    logging.config.dictConfig(wanted)
    logging.captureWarnings(True)


def log_uncaught_faults() -> None:
    """Python would print their tracebacks unmasked."""

    def log(*fault: Any) -> None:
        if not issubclass(fault[0], KeyboardInterrupt | SystemExit):
            logger.critical("Stopped by an unexpected fault", exc_info=fault)

    sys.excepthook = log
    threading.excepthook = lambda fault: log(fault.exc_type, fault.exc_value, fault.exc_traceback)


def request_log(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. The query string is left out, because people search for phone numbers."""

    def answer(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        fields = {"method": request.method, "path": request.path, "status": response.status_code}
        logger.info("Request", extra={"fields": fields | {"ms": round((time.monotonic() - started) * 1000)}})
        return response

    return answer
