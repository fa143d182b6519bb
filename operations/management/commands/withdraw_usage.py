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
        from billing.usage.calls.withdrawals import withdraw

        standing = UsageFile.objects.filter(is_withdrawn=False)
        found = list(standing.filter(name=file) or standing.filter(pk=int(file) if file.isdecimal() else 0))
        if not found:
            raise Refusal(f"No call file {file!r} is loaded.")
        if len(found) > 1:
            raise Refusal(
                f"Several files have that name. Give one of their ids: {', '.join(str(f.pk) for f in found)}."
            )
        withdraw(found[0], reason=reason, by=None)
        self.stdout.write(f"{found[0]} is withdrawn.")
