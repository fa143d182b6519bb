"""What a payer means by a number."""

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from common.db.codes import with_code
from common.errors import Refusal


def named_by(paying: str) -> tuple[Account, Invoice | None]:
    """`paying` is an invoice's number, or else an account's."""
    invoice = Invoice.objects.posted().filter(number=paying.upper()).select_related("account").first()
    account = Account.objects.filter(ban=paying).first()
    if not (invoice or account):
        # Of all invoices, only an opening balance can have a number from which a spreadsheet drops the zeros.
        invoice = with_code(paying, Invoice.objects.filter(status=Invoice.Status.OPENING), "number")
        account = with_code(paying, Account.objects.all(), "ban")
    if invoice and account and invoice.account != account:
        raise Refusal(f"{paying} is both an account and an invoice of {invoice.account}. Use a payments file.")
    if invoice:
        return invoice.account, invoice
    if account:
        return account, None
    raise Refusal(f"There is no invoice or account {paying!r}.")
