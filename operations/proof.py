"""Proving the books again from their sources, for `verify`. Each app has its own checks, and this runs them all."""

from collections.abc import Iterator

from billing.accounts.models import Account
from billing.bank.proof import bank_faults
from billing.ledger import proof as ledger
from billing.ledger.seals import seal_faults
from billing.runs.circuit_proof import circuit_faults
from billing.runs.credit_proof import credit_faults
from billing.runs.line_proof import line_faults
from billing.runs.proof import usage_faults
from billing.usage.models import UsageFile
from billing.usage.volumes import volume_faults
from common.db.guards import missing_guards
from common.db.locks import snapshot
from deposits.proof import deposit_faults
from disputes.proof import claim_faults


def faults() -> list[str]:
    """Return a sentence for each difference between the books and their sources. An empty list proves them.

    The database is read as it stood at one moment, so the site may be running.
    """
    with snapshot():
        return list(_all_faults())


def _all_faults() -> Iterator[str]:
    for name in missing_guards():
        yield f"The database trigger {name} is missing. Run `setup`."
    if UsageFile.objects.exists():
        from billing.usage.calls.proof import store_faults  # Polars loads only if there are calls.

        yield from store_faults()
    yield from volume_faults()
    yield from bank_faults()
    yield from ledger.numbering_faults()
    for account in Account.objects.all():
        yield from _account_faults(account)


def _account_faults(account: Account) -> Iterator[str]:
    yield from ledger.invoice_faults(account)
    yield from ledger.money_faults(account)
    yield from ledger.adjustment_faults(account)
    yield from seal_faults(account)
    yield from ledger.ageing_faults(account)
    yield from line_faults(account)
    yield from usage_faults(account)
    yield from circuit_faults(account)
    yield from credit_faults(account)
    yield from deposit_faults(account)
    yield from claim_faults(account)
