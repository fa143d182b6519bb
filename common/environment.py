"""Reading settings from the environment. An empty variable is unset, and a malformed one stops the program."""

import ipaddress
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

YES, NO = ("yes", "y", "true", "on", "ok", "1"), ("no", "n", "false", "off", "0")


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def matching(name: str, pattern: str, *, like: str, default: str = "") -> str:
    if (value := text(name)) and not re.fullmatch(pattern, value):
        _refuse(name, like)
    return value or default


def flag(name: str, *, like: str = "yes or no") -> bool:
    word = text(name, "no").lower()
    if word not in YES + NO:
        _refuse(name, like)
    return word in YES


def choice(name: str, words: Sequence[str], *, default: str) -> str:
    word = text(name, default).lower()
    if word not in words:
        _refuse(name, f"one of {', '.join(words)}")
    return word


def whole_number(name: str, *, most: int) -> int | None:
    digits = matching(name, r"[0-9]{1,18}", like=(like := f"a whole number from 1 to {most}"))
    if digits and not 1 <= int(digits) <= most:
        _refuse(name, like)
    return int(digits) if digits else None


def host_names(name: str) -> list[str]:
    hosts = [host.strip() for host in text(name).split(",") if host.strip()]
    if not all(re.fullmatch(r"[\w.-]+|\[[0-9a-fA-F:]+\]|\*", host) for host in hosts):
        _refuse(name, "a list of host names without ports, like billing.example.com,billing")
    return hosts


def ip_address(name: str) -> str:
    try:
        return text(name) if text(name) in ("", "*") else str(ipaddress.ip_address(text(name)))
    except ValueError:
        _refuse(name, "an IP address, or * for any")


def time_zone(name: str) -> str:
    try:
        return text(name) and ZoneInfo(text(name)).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        _refuse(name, "a time zone like America/Denver")


def url(name: str, schemes: Sequence[str], *, like: str, needs_host: bool = False) -> str:
    """The refusal leaves the value out, because it may hold a password."""
    if (value := text(name)) and not _is_url(value, schemes, needs_host):
        hint = " In a password, write / as %2F, # as %23 and ? as %3F." if "@" in value else ""
        sys.exit(f"{name} is not an address like {like}.{hint}")
    return value


def _is_url(value: str, schemes: Sequence[str], needs_host: bool) -> bool:
    try:
        parts = urlsplit(value)
        return (
            bool(parts.scheme in schemes and "://" in value and (parts.hostname or not needs_host)) and parts.port != 0
        )
    except ValueError:
        return False


def _refuse(name: str, like: str) -> NoReturn:
    sys.exit(f"{name} is {text(name)!r}, which is not {like}.")
