"""The `import_bank` command. It reads statements, ACH and lockbox files, and payers' advices."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction

from billing.bank import firm_matches
from billing.bank.models import BankItem
from billing.bank.short_payments import short_payments
from billing.bank.statements import import_statement
from common import clock
from common.files import limits
from operations.management import base


class Command(base.Command):
    help = "Load bank and remittance files, as items for a clerk to confirm. If one file is refused, none is loaded."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--confirm", action="store_true", help="Then enter every firm match that is waiting.")
        parser.add_argument("--format", default="", help="A bank profile's code, if two fit the files.")

    def handle(self, files: list[Path], confirm: bool = False, **options: Any) -> None:
        report = []
        with transaction.atomic():
            for path in files:
                file, is_new = import_statement(path.name, limits.read_file(path), layout=options.get("format", ""))
                report.append(f"{path.name}: {file.summary(is_new=is_new)}")
            if confirm:
                report += _confirm()
        to_split = BankItem.objects.filter(needs_splitting=True).count()
        if to_split:
            report.append(f"Confirmed credits that a later remittance splits otherwise, for a clerk: {to_split:,}.")
        for line in report:
            self.stdout.write(line)


def _confirm() -> list[str]:
    """Enter the firm matches, and return the lines that say what was done."""
    outcome = firm_matches.confirm(None, today=clock.today(), by=None)
    split_again = firm_matches.follow_late_remittances(today=clock.today())
    waiting = BankItem.objects.filter(status=BankItem.Status.WAITING).count()
    report = [f"Firm matches entered: {len(outcome.confirmed):,}. Items that wait for a clerk: {waiting:,}."]
    report += [f"{item.takes_back} is voided. {item.basis}." for item in outcome.confirmed if item.takes_back]
    report += [f"{item} is split again, as its remittance says." for item in split_again]
    report += [f"{item} still waits: {cause}" for item, cause in outcome.refused.items()]
    for item in [*outcome.confirmed, *split_again]:
        report += [f"{short}. The page of bank item {item.pk} offers a claim." for short in short_payments(item)]
    return report
