from typing import Any

from django.core.management import CommandError

from meetpoint.common import clock, commands
from meetpoint.config.deadlines import keep_deadlines


class Command(commands.Command):
    help = "The daily job: draft and cure notices, move every clock, and send waiting mail. Safe to repeat."

    def handle(self, **_: Any) -> None:
        day = keep_deadlines(clock.today())
        self.stdout.write("\n".join(day.news) or "Nothing changed.")
        if day.faults:
            raise CommandError("\n".join(day.faults), returncode=commands.SOME_BILL_HELD)
