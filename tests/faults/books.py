"""Everything that a fault must leave as an undisturbed run would."""

import io
from datetime import timedelta

from django.conf import settings
from django.core.management import call_command
from django.utils import timezone

from billing.ledger.models import Invoice
from billing.runs.models import Delivery
from billing.usage.models import UsageFile
from common.models import Job
from operations import leftovers
from operations.proof import faults
from tests.company import Driver

# A rerun may take the accounts in another order, and PostgreSQL skips the ids of what was rolled back.
MAY_DIFFER = ("number", "corrects", "id")


class Here(Driver):
    """Commands run inside the forked process itself."""

    def run(self, *arguments):
        call_command(*arguments, stdout=(out := io.StringIO()))
        return out.getvalue()


def read_books():
    assert faults() == []
    tables = {
        name: [{key: row[key] for key in row if key not in MAY_DIFFER} for row in Here(None).export(name)]
        for name in ("usage_files", "invoices", "lines", "held_bills", "balances", "ageing")
    }
    return tables | {
        "numbers": sorted(Invoice.objects.issued().values_list("number", flat=True)),
        "deliveries": sorted(Delivery.objects.values_list("invoice__account__ban", "invoice__bill_date", "day")),
        "failed jobs": list(Job.objects.filter(status="failed").values_list("title", "log")),
        "clutter": _clutter_after_clearing(),
    }


def _clutter_after_clearing():
    leftovers.clear(timezone.now() + timedelta(days=2))
    patterns = ("calls/*", "calls/*/staged", "**/*.partial", "uploads/*", "leases/*", "drop/*.csv", "drop/refused/*")
    found = {str(path.relative_to(settings.HOME)) for pattern in patterns for path in settings.HOME.glob(pattern)}
    return sorted(found - {f"calls/{file.folder}" for file in UsageFile.objects.all()})
