"""Keeping a second record of dates and of amounts not yet billed, so that `verify` can prove them.

They cannot be worked out again later: a due date follows from terms and a bill day that may since have been corrected.
"""

from collections.abc import Iterator
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.models import Adjustment, DateChange, Hold, Invoice, Seal

Sealed = Invoice | DateChange | Adjustment | Hold

# By the name that a seal's source gives each kind of row.
SEALED_FIELDS = {
    "invoice": ("bill_date", "period_start", "cut_off", "sent", "due_date"),
    "date_change": ("invoice_id", "sent", "due_date"),
    "adjustment": ("invoice_id", "kind", "amount", "status", "decided"),
    "hold": ("invoice_id", "amount", "opened", "resolved", "granted"),
}
KINDS = {Invoice: "invoice", DateChange: "date_change", Adjustment: "adjustment", Hold: "hold"}


def save_sealed(row: Sealed) -> None:
    """Save the row, and a seal of it as it now stands. The caller holds the account's lock."""
    row.save()
    account_id = row.account_id if isinstance(row, Invoice | Adjustment) else row.invoice.account_id
    Seal.objects.create(account_id=account_id, source=_source(row), facts=_facts(row))


def seal_faults(account: Account) -> Iterator[str]:
    """Name each row that differs from its seal, has none, or is gone."""
    seals = dict(account.seals.values_list("source", "facts"))
    for row in _sealed_rows(account):
        sealed = seals.pop(_source(row), None)
        if sealed is None:
            yield f"{account}: nothing records how {_name(row)} was entered"
            continue
        for field, now in _facts(row).items():
            if now != (then := sealed.get(field, now)):
                label = field.replace("_", " ")
                yield f"{account}: {_name(row)} was entered with {label} {then or 'blank'}, but has {now or 'blank'}"
    for source in seals:
        if not source.startswith("invoice:"):  # An opening balance can be withdrawn, and the ledger proves that.
            yield f"{account}: {source.replace('_', ' ').replace(':', ' ')} was entered, and is gone"


def _sealed_rows(account: Account) -> Iterator[Sealed]:
    yield from account.invoices.posted().order_by("bill_date")
    yield from DateChange.objects.filter(invoice__account=account)
    yield from account.adjustments.order_by("pk")
    yield from Hold.objects.filter(invoice__account=account)


def _kind(row: Sealed) -> str:
    return next(name for model, name in KINDS.items() if isinstance(row, model))


def _source(row: Sealed) -> str:
    return f"{_kind(row)}:{row.pk}"


def _name(row: Sealed) -> str:
    return f"{_kind(row).replace('_', ' ')} “{row}”"


def _facts(row: Sealed) -> dict[str, str]:
    facts = {}
    for name in SEALED_FIELDS[_kind(row)]:
        value = row._meta.get_field(name).to_python(getattr(row, name))  # type: ignore[union-attr]
        facts[name] = _as_text(value)
    return facts


def _as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:.2f}"
    return "" if value is None else str(value)
