from decimal import Decimal
from itertools import islice

from django.db import migrations

# Each kind of row: its model, the way to its account, and the fields that a seal holds.
SEALED = {
    "invoice": ("Invoice", "account", ("bill_date", "period_start", "cut_off", "sent", "due_date")),
    "date_change": ("DateChange", "invoice__account", ("invoice_id", "sent", "due_date")),
    "adjustment": ("Adjustment", "account", ("invoice_id", "kind", "amount", "status", "decided")),
    "hold": ("Hold", "invoice__account", ("invoice_id", "amount", "opened", "resolved", "granted")),
}


def as_text(value):
    if isinstance(value, Decimal):
        return f"{value:.2f}"
    return "" if value is None else str(value)


def seal_everything(apps, schema_editor):
    seal = apps.get_model("ledger", "Seal")
    for kind, (model, account, fields) in SEALED.items():
        rows = apps.get_model("ledger", model).objects.order_by("pk")
        if kind == "invoice":
            rows = rows.exclude(status="draft")
        seals = (
            seal(
                account_id=account_id, source=f"{kind}:{pk}", facts=dict(zip(fields, map(as_text, values), strict=True))
            )
            for pk, account_id, *values in rows.values_list("pk", account, *fields)
        )
        while some := list(islice(seals, 1000)):
            seal.objects.bulk_create(some)


class Migration(migrations.Migration):
    dependencies = [("ledger", "0006_credit_causes_and_seals")]

    operations = [migrations.RunPython(seal_everything)]
