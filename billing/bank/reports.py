"""The table of bank items that `export bank_items` writes."""

from collections.abc import Iterator

from billing.bank.models import BankItem
from billing.bank.return_matches import whole_of
from billing.ledger.models import Invoice

COLUMNS = (
    *("id", "file", "row", "date", "kind", "status", "account", "amount", "firm"),
    *("reference", "payer", "text", "match", "same_as"),
)
_ITEMS_A_FETCH = 2000


def rows() -> Iterator[list[object]]:
    """Yield a row for each item, oldest first."""
    bans_by_invoice = dict(Invoice.objects.posted().values_list("number", "account__ban"))
    items = BankItem.objects.select_related("file", "returns__account").prefetch_related("payments__account")
    for item in items.order_by("pk").iterator(chunk_size=_ITEMS_A_FETCH):
        yield [
            item.pk,
            item.file,
            item.row,
            item.date,
            item.kind,
            item.status,
            " ".join(sorted(_bans_of(item, bans_by_invoice))),
            item.amount,
            item.is_firm,
            item.reference,
            item.payer,
            " ".join(item.text.split()),
            item.basis,
            item.same_as_id,
        ]


def _bans_of(item: BankItem, bans_by_invoice: dict[str, str]) -> set[str]:
    """Return the accounts that the item was entered on or, while it waits, is proposed for."""
    if not item.is_waiting:
        return {payment.account.ban for payment in item.payments.all()}
    if item.returns:
        return {part.account.ban for part in whole_of(item.returns, item)}
    return {bans_by_invoice.get(number, number) for number in item.shares}
