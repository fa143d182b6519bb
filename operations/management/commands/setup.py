"""The `setup` command, to be run on a new installation and after each upgrade."""

from typing import Any

from django.conf import settings

from billing.runs.models import RuleDifference
from billing.usage.old_readings import files_to_read_again
from operations.installation import install
from operations.management import base
from tariffs.models import TermsOffer

FILES_SHOWN = 10


class Command(base.Command):
    help = "Create or upgrade the database, roles, area codes and tariffs. Safe to repeat."
    needs_setup = False

    def handle(self, **_: Any) -> None:
        copy_path = install()
        if copy_path:
            self.stdout.write(f"The database as it was before this upgrade is kept in {copy_path}.")
        waiting = TermsOffer.objects.filter(status=TermsOffer.Status.WAITING)
        codes = ", ".join(sorted(waiting.values_list("tariff__code", flat=True)))
        if codes:
            self.stdout.write(f"This version has new terms for {codes}.")
            self.stdout.write("They change nothing until a manager accepts them, under Offered terms in the admin.")
        self._list_files_to_read_again()
        differences = RuleDifference.objects.filter(status=RuleDifference.Status.WAITING).count()
        if differences:
            self.stdout.write(f"Amounts in billed periods that this version works out differently: {differences}.")
            self.stdout.write("None is billed until a manager approves it, under Upgrade differences in the admin.")
        self.stdout.write(f"Meetpoint is set up in {settings.HOME}. `createsuperuser` makes the first login.")

    def _list_files_to_read_again(self) -> None:
        files = files_to_read_again()
        if not files:
            return
        self.stdout.write(f"Call files that this version would read differently: {len(files):,}.")
        for file in files[:FILES_SHOWN]:
            self.stdout.write(f"  {file}: {file.reading_note}")
        self.stdout.write("They stay as they are until a manager reads them again, under Call files in the admin.")
