from typing import Any

from meetpoint.billing.ledger.models import Invoice
from meetpoint.billing.usage.models import UsageFile
from meetpoint.common import commands
from meetpoint.common.errors import Refusal
from meetpoint.config.verifying import faults


class Command(commands.Command):
    help = "Prove the books again from their sources, and name any difference."

    def handle(self, **_: Any) -> None:
        if found := faults():
            raise Refusal("\n".join([f"Differences found: {len(found)}.", *found]))
        invoices, files = Invoice.objects.issued().count(), UsageFile.objects.filter(purged_on=None).count()
        self.stdout.write(f"No differences. Invoices proved: {invoices:,}. Call files proved: {files:,}.")
