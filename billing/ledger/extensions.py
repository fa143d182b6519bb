"""Where the apps above billing plug into a bill, so that billing never imports them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.rating.basis import Basis
from billing.rating.lines import Line
from common.db.edits import Edit


@dataclass(frozen=True)
class LastBill:
    """How far an account's last bill reached. What was entered or dated after that is new to the next."""

    issued_at: datetime = datetime(1970, 1, 1, tzinfo=UTC)
    cut_off: date = date(1970, 1, 1)

    @classmethod
    def of(cls, invoice: Invoice | None) -> "LastBill":
        return cls(invoice.issued_at, invoice.cut_off) if invoice and invoice.issued_at else cls()


# Each brings its own charges up to date, under the account's lock, before a bill is worked out. The date is today's.
before_billing: list[Callable[[Account, date], object]] = []
# Each says whether a period that starts on the day is to be billed at the highest rate.
highest_rate_orders: list[Callable[[Account, date], bool]] = []
# Each gives all the credits due to an account by a cut-off. The bill takes those that it has not yet carried.
credit_sources: list[Callable[[Account, date], Iterable[Line]]] = []
# Each gives a yearly percent that the account earns on a deposit.
deposit_rates: list[Callable[[Account], Decimal]] = []
# Each is told of an invoice inside the transaction that issues it.
issue_listeners: list[Callable[[Invoice], None]] = []
# Each gives the edits that it knows of behind a line that gives money back.
credit_causes: list[Callable[[Account, Line, LastBill], Iterable[Edit]]] = []
# Each does the same for a period whose usage costs less, given how it was rated before and how it is now.
usage_credit_causes: list[Callable[[Account, Basis, Basis], Iterable[Edit]]] = []
