from collections.abc import Iterator

from billing.accounts.models import Account
from billing.ledger.models import Payment
from billing.ledger.proof import movement
from common.money import total
from deposits.workflow import cash_entries


def deposit_faults(account: Account) -> Iterator[str]:
    deposits = list(account.deposits.prefetch_related("events"))
    wanted = [movement(entry) for deposit in deposits for entry in cash_entries(deposit)]
    if sorted(map(movement, account.entries.filter(source__startswith="deposit:"))) != sorted(wanted):
        yield f"{account}: the ledger differs from its deposits"
    applied = total(event.amount for deposit in deposits for event in deposit.applications)
    if applied != total(account.payments.filter(kind=Payment.Kind.DEPOSIT).values_list("amount", flat=True)):
        yield f"{account}: the deposits applied differ from the payments made with them"
