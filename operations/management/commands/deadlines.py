"""The `deadlines` command, which runs the daily job by hand."""

from typing import Any

from django.core.management import CommandError

from common import clock
from operations.deadlines import keep_deadlines
from operations.management import base


class Command(base.Command):
    help = "The daily job: draft and cure notices, move every clock, and send waiting mail. Safe to repeat."

    def handle(self, **_: Any) -> None:
        day = keep_deadlines(clock.today())
        self.stdout.write("\n".join(day.news) or "Nothing changed.")
        if day.faults:
            raise CommandError("\n".join(day.faults), returncode=base.SOME_BILL_HELD)
