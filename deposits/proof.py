"""The deposits' part of the `verify` command."""

from collections.abc import Iterator

from billing.accounts.models import Account
from billing.ledger.models import Payment
from billing.ledger.proof import movement
from common.money import total
from deposits.workflow import cash_entries


def deposit_faults(account: Account) -> Iterator[str]:
    """Yield a sentence for each way in which the account's ledger or payments disagree with its deposits."""
    deposits = list(account.deposits.prefetch_related("events"))

    expected = [movement(entry) for deposit in deposits for entry in cash_entries(deposit)]
    posted = [movement(entry) for entry in account.entries.filter(source__startswith="deposit:")]
    if sorted(posted) != sorted(expected):
        yield f"{account}: the ledger differs from its deposits"

    applied = total(event.amount for deposit in deposits for event in deposit.applications)
    paid = total(account.payments.filter(kind=Payment.Kind.DEPOSIT).values_list("amount", flat=True))
    if applied != paid:
        yield f"{account}: the deposits applied differ from the payments made with them"
