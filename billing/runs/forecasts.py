"""What a change of set-up would do to the next bills, found by making it in a transaction that is rolled back."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.accounts.models import Account
from billing.runs.bill_contents import compose
from billing.runs.facts import latest_batch
from billing.runs.next_bill import last_issued, next_cycle
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import Batch
from common.db.locks import exclusively
from common.errors import Refusal


@dataclass(frozen=True)
class NextBill:
    """An account's next bill as the calls on file make it, or else why it would be held."""

    bill_date: date
    new_charges: Decimal | None
    held_because: str = ""


@dataclass(frozen=True)
class Forecast:
    """One account's next bill, without a change and with it."""

    account: Account
    before: NextBill
    after: NextBill

    @property
    def difference(self) -> Decimal | None:
        """What the bill would gain, or None if either bill would be held."""
        if self.before.new_charges is None or self.after.new_charges is None:
            return None
        return self.after.new_charges - self.before.new_charges


def forecast(accounts: Iterable[Account], change: Callable[[], object], *, today: date) -> list[Forecast]:
    """Return what calling `change` would do to each account's next bill. Nothing is kept, and its refusal is raised."""
    accounts = list(accounts)
    with _undone():
        place_stale_files()
        before = [_next_bill(account, today) for account in accounts]
        change()
        place_stale_files()
        after = [_next_bill(account, today) for account in accounts]
    return [Forecast(*each) for each in zip(accounts, before, after, strict=True)]


def _next_bill(account: Account, today: date) -> NextBill:
    account = Account.objects.get(pk=account.pk)
    previous = last_issued(account)
    cycle = next_cycle(account, previous)
    try:
        bill = compose(account, cycle, previous, today=today)
    except Refusal as refusal:
        return NextBill(cycle.bill_date, new_charges=None, held_because=str(refusal))
    return NextBill(cycle.bill_date, new_charges=bill.totals["new_charges"])


@contextmanager
def _undone() -> Iterator[None]:
    """Roll back all that is done inside, and delete what placing calls again wrote to the call store."""
    with exclusively(STORE_LOCK):
        last_real_batch = latest_batch()
        try:
            yield
        except Refusal:
            _delete_outcomes(after=last_real_batch)
            raise
        _delete_outcomes(after=last_real_batch)
        transaction.set_rollback(True)


def _delete_outcomes(*, after: int) -> None:
    for batch in Batch.objects.filter(pk__gt=after).select_related("file"):
        from billing.usage.calls.store import outcomes_path  # Most changes never need Polars.

        for part in range(batch.file.parts):
            outcomes_path(batch, part).unlink(missing_ok=True)
