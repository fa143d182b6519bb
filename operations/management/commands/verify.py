"""The `verify` command. Its checks are listed in `operations.proof`."""

from typing import Any

from billing.ledger.models import Invoice
from billing.usage.models import UsageFile
from common.errors import Refusal
from operations.management import base
from operations.proof import faults


class Command(base.Command):
    help = "Prove the books again from their sources, and name any difference."

    def handle(self, **_: Any) -> None:
        differences = faults()
        if differences:
            raise Refusal("\n".join([f"Differences found: {len(differences)}.", *differences]))
        invoices = Invoice.objects.issued().count()
        files = UsageFile.objects.filter(purged_on=None).count()
        self.stdout.write(f"No differences. Invoices proved: {invoices:,}. Call files proved: {files:,}.")
