"""The `withdraw_usage` command, which undoes the import of a call file."""

from argparse import ArgumentParser
from typing import Any

from billing.usage.models import UsageFile
from common.errors import Refusal
from operations.management import base


class Command(base.Command):
    help = "Take back a call file that was loaded by mistake. Calls already billed are credited on the next bill."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="its name, or its id in `export usage_files`")
        parser.add_argument("--reason", required=True)

    def handle(self, file: str, reason: str, **_: Any) -> None:
        from billing.usage.calls.withdrawals import withdraw  # It loads Polars, which is slow to start.

        usage_file = _find_file(file)
        withdraw(usage_file, reason=reason, by=None)
        self.stdout.write(f"{usage_file} is withdrawn.")


def _find_file(name_or_id: str) -> UsageFile:
    """Return the one call file, not yet withdrawn, that has this name or, failing that, this id."""
    loaded = UsageFile.objects.filter(is_withdrawn=False)
    matches = list(loaded.filter(name=name_or_id))
    if not matches:
        file_id = int(name_or_id) if name_or_id.isdecimal() else 0  # No file has the id 0.
        matches = list(loaded.filter(pk=file_id))
    if not matches:
        raise Refusal(f"No call file {name_or_id!r} is loaded.")
    if len(matches) > 1:
        ids = ", ".join(str(file.pk) for file in matches)
        raise Refusal(f"Several files have that name. Give one of their ids: {ids}.")
    return matches[0]
