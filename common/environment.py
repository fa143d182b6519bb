"""Reading settings from the environment. An empty variable is unset, and a malformed one stops the program.

Each function takes the variable's name. `like` describes a good value, for the message that refuses a bad one.
"""

import ipaddress
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

YES = ("yes", "y", "true", "on", "ok", "1")
NO = ("no", "n", "false", "off", "0")
_HOST = r"[\w.-]+|\[[0-9a-fA-F:]+\]|\*"  # A name or IPv4 address, an IPv6 address in brackets, or * for any.


def text(name: str, default: str = "") -> str:
    """Return the value without the spaces around it, or the default if it is unset."""
    return os.environ.get(name, "").strip() or default


def matching(name: str, pattern: str, *, like: str, default: str = "") -> str:
    """Return a value that matches the whole regular expression, or the default if it is unset."""
    value = text(name)
    if value and not re.fullmatch(pattern, value):
        _refuse(name, like)
    return value or default


def flag(name: str, *, like: str = "yes or no") -> bool:
    """Return whether the variable says yes. Unset means no."""
    word = text(name, "no").lower()
    if word not in YES + NO:
        _refuse(name, like)
    return word in YES


def choice(name: str, words: Sequence[str], *, default: str) -> str:
    """Return which of the lowercase words the variable holds, in whatever case it was written."""
    word = text(name, default).lower()
    if word not in words:
        _refuse(name, f"one of {', '.join(words)}")
    return word


def whole_number(name: str, *, most: int) -> int | None:
    """Return a number from 1 to `most`, or None if the variable is unset."""
    like = f"a whole number from 1 to {most}"
    digits = matching(name, r"[0-9]{1,18}", like=like)
    if not digits:
        return None
    number = int(digits)
    if not 1 <= number <= most:
        _refuse(name, like)
    return number


def host_names(name: str) -> list[str]:
    """Return the host names in a list separated by commas."""
    hosts = [host.strip() for host in text(name).split(",") if host.strip()]
    if not all(re.fullmatch(_HOST, host) for host in hosts):
        _refuse(name, "a list of host names without ports, like billing.example.com,billing")
    return hosts


def ip_address(name: str) -> str:
    """Return an IP address in its standard form, "*" for any address, or "" if the variable is unset."""
    value = text(name)
    if value in ("", "*"):
        return value
    try:
        return str(ipaddress.ip_address(value))
    except ValueError:
        _refuse(name, "an IP address, or * for any")


def time_zone(name: str) -> str:
    """Return the name of a known time zone, or "" if the variable is unset."""
    value = text(name)
    if not value:
        return ""
    try:
        return ZoneInfo(value).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        _refuse(name, "a time zone like America/Denver")


def url(name: str, schemes: Sequence[str], *, like: str, needs_host: bool = False) -> str:
    """Return a URL that has one of the schemes, or "" if the variable is unset.

    The message that refuses a bad one leaves the value out, because it may hold a password.
    """
    value = text(name)
    if value and not _is_url(value, schemes, needs_host=needs_host):
        hint = " In a password, write / as %2F, # as %23 and ? as %3F." if "@" in value else ""
        sys.exit(f"{name} is not an address like {like}.{hint}")
    return value


def _is_url(value: str, schemes: Sequence[str], *, needs_host: bool) -> bool:
    try:
        parts = urlsplit(value)
        port = parts.port  # Reading it raises ValueError if it is not a port number.
    except ValueError:
        return False
    if parts.scheme not in schemes or "://" not in value:
        return False
    if needs_host and not parts.hostname:
        return False
    return port != 0


def _refuse(name: str, like: str) -> NoReturn:
    """Stop the program, saying what the variable holds and what it should hold."""
    sys.exit(f"{name} is {text(name)!r}, which is not {like}.")
