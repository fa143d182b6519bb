"""Multiplying a few accounts' rows into many, on SQLite. It runs in an installation's own process."""

from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import F, Max

from benchmarks.history import FIRST_COPY
from billing.ledger.models import InvoiceCounter
from billing.usage.models import DayVolume, UsageFile
from billing.usage.placement import setup_digest
from common.db.guards import lay_guards, lift_guards

# These are cloned, with whatever points at them, however indirectly.
ROOTS = ("accounts.Customer", "common.Job", "common.Message")
SHARED = ("runs.BillRun",)
# Rows that are written together lie together.
WRITTEN_BY = {"ledger_invoiceline": "invoice_id", "usage_dailytotal": "batch_id"}
# Text that ends in an id: how it starts, and whose id that is.
IDS_IN_TEXT = {
    "key": {"grant|": "ledger_hold", "offset|": "ledger_hold"},
    "source": {
        "invoice:": "ledger_invoice",
        "payment:": "ledger_payment",
        "deposit:": "deposits_deposit",
        "hold:": "ledger_hold",
        "grant|": "ledger_hold",
    },
}


def clone(copies: int) -> None:
    """Leave that many of each account, the original included."""
    models = _models_to_clone()
    last_ids = {model._meta.db_table: model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in models}
    with connection.cursor() as cursor, connection.constraint_checks_disabled():
        for setting in ("journal_mode=OFF", "synchronous=OFF", "cache_size=-500000"):
            cursor.execute(f"PRAGMA {setting}")
        with transaction.atomic():
            lift_guards()
            cursor.execute("CREATE TEMP TABLE copies (n INTEGER PRIMARY KEY)")
            cursor.executemany("INSERT INTO copies VALUES (%s)", [[n] for n in range(1, copies)])
            for model in models:
                cursor.execute(_Copying(model, copies - 1, last_ids).statement())
            InvoiceCounter.objects.update(last=F("last") * copies)
            DayVolume.objects.update(milliseconds=F("milliseconds") * copies)
            UsageFile.objects.update(setup_digest=setup_digest())  # As the last import would have left them.
            lay_guards()
        cursor.execute("PRAGMA journal_mode=WAL")


def _models_to_clone() -> list[Any]:
    found = [apps.get_model(label) for label in ROOTS]
    candidates = [
        model
        for model in apps.get_models(include_auto_created=True)
        if not (model._meta.proxy or model._meta.label in SHARED or hasattr(model, "instance_type"))
    ]
    for parent in found:
        found += [m for m in candidates if m not in found and parent in (f.related_model for f in m._meta.fields)]
    return found


class _Copying:
    def __init__(self, model: Any, new_copies: int, last_ids: dict[str, int]) -> None:
        self.meta, self.table, self.new_copies, self.last_ids = model._meta, model._meta.db_table, new_copies, last_ids

    def statement(self) -> str:
        rows = f"{self.table} old CROSS JOIN copies"
        fields = self.meta.concrete_fields
        if parent := WRITTEN_BY.get(self.table):
            parents = f"(SELECT DISTINCT {parent} FROM {self.table} ORDER BY 1) parent"
            rows = f"{parents} CROSS JOIN copies CROSS JOIN {self.table} old ON old.{parent} = parent.{parent}"
            fields = [field for field in fields if not field.primary_key]
        columns = ", ".join(f'"{field.column}"' for field in fields)
        return f"INSERT INTO {self.table} ({columns}) SELECT {', '.join(map(self._value, fields))} FROM {rows}"

    def _new(self, number: str, last: object) -> str:
        """Copies are numbered after the originals, in the originals' order and without gaps."""
        return f"({last} + ({number} - 1) * {self.new_copies} + copies.n)"

    def _value(self, field: Any) -> str:
        old = f'old."{field.column}"'
        target = field.related_model._meta.db_table if field.is_relation else self.table if field.primary_key else ""
        if (self.table, field.name) == ("common_message", "about"):
            target = "ledger_invoice"
        if target in self.last_ids:
            return self._new(old, self.last_ids[target])
        if self.table == "ledger_invoice" and field.name in ("sequence", "number"):
            sequence = self._new(
                "old.sequence", "(SELECT last FROM ledger_invoicecounter WHERE carrier_id = old.carrier_id)"
            )
            return sequence if field.name == "sequence" else f"rtrim({old}, '0123456789') || printf('%06d', {sequence})"
        if field.get_internal_type() not in ("CharField", "TextField", "JSONField"):
            return old
        renamed = f"replace({old}, '{FIRST_COPY}', printf('{FIRST_COPY[:-4]}%04d', copies.n))"
        cases = [
            f"WHEN {old} GLOB '{start}*' THEN '{start}' || "
            + self._new(f"substr({old}, {len(start) + 1})", self.last_ids[table])
            for start, table in IDS_IN_TEXT.get(field.name, {}).items()
        ]
        return f"CASE {' '.join(cases)} ELSE {renamed} END" if cases else renamed
