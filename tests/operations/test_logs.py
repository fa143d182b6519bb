import json
import logging
import sys

import pytest

from operations.logs import Formatter
from tests.installation import Installation


def logged(message, *arguments, is_plain=False):
    record = logging.LogRecord(
        "test", logging.ERROR, __file__, 1, message, arguments, sys.exception() and sys.exc_info()
    )
    return Formatter(["hunter2", ""], is_plain=is_plain).format(record)


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("from 4065550101 to 14065550150", "from [number] to [number]"),
        ("(406) 555-0101, 406.555.0101, 555-0101", "[number], [number], [number]"),
        ("+1 406 555 0101 and +44 20 7946 0958", "[number] and [number]"),
        ("sip:+14065550101@switch", "sip:[number]@switch"),
        ("Failing row contains (7, b'4065550101')", "Failing row contains (7, b'[number]')"),
        ("/admin/search/?q=406+555+0101&page=2 failed", "/admin/search/?[query] failed"),
        ("/calls/%28406%29%20555%2D0101/", "/calls/[number]/"),
        ("/callback/?code=abc&state=def", "/callback/?[query]"),
        ("redis://:s3cr%40t@localhost:6379/0", "redis://[secret]@localhost:6379/0"),
        ("refused for hunter2", "refused for [secret]"),
        ("{'password': 'two words', 'user': 'ann'}", "{'password': [secret], 'user': 'ann'}"),
        ("host=db password=abc", "host=db password=[secret]"),
        ("Authorization: Token abc", "Authorization: [secret]"),
        (f"no such key {'9a' * 20}", "no such key [secret]"),
    ],
)
def test_phone_numbers_and_secrets_are_masked(text, masked):
    assert json.loads(logged("%s", text))["message"] == masked


def test_dates_amounts_and_invoice_numbers_are_kept():
    text = "Job 412 of MT-1001 on 2026-02-01 08:00:00.123456: ZAYO-000123 for $1,234,567.89. Is it paid? Line 120."
    assert json.loads(logged(text))["message"] == text


@pytest.mark.parametrize("is_plain", [False, True])
def test_a_traceback_is_masked_with_its_cause_even_under_a_faulty_message(is_plain):
    try:
        raise KeyError("4065550101") from ValueError("hunter2")
    except KeyError:
        line = logged("Call %d", "4065550150", is_plain=is_plain)
    assert ("KeyError: '[number]'" in line, "ValueError: [secret]" in line) == (True, True)
    assert ("40655501" in line, "hunter2" in line, "\n" in line) == (False, False, is_plain)


@pytest.mark.slow
def test_a_command_logs_its_warnings_and_uncaught_faults_masked(tmp_path):
    fresh = Installation(tmp_path)
    fresh.env["DATABASE_URL"] = ""
    done = fresh.attempt(
        *("shell", "--no-imports", "--command"),
        "import threading, warnings\n"
        "warnings.warn('4065550101')\n"
        "(thread := threading.Thread(target=int, args=['4065550101x'])).start(), thread.join()\n"
        "raise KeyError(open(__import__('os').environ['MEETPOINT_HOME'] + '/secret-key').read())",
    )
    warning, in_thread, in_command = map(json.loads, done.stderr.splitlines())
    assert (done.returncode, "UserWarning: [number]" in warning["message"]) == (1, True)
    assert in_thread["traceback"].endswith("'[number]x'")
    assert in_command["traceback"].endswith("KeyError: '[secret]'")
