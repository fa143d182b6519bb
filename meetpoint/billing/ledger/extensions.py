"""Where the apps above billing plug into a bill, so that billing never imports them."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.models import Invoice
from meetpoint.billing.rating.lines import Line

# Each gives all the credits due to an account by a cut-off. The bill takes those that it has not yet carried.
credit_sources: list[Callable[[Account, date], Iterable[Line]]] = []
# Each gives a yearly percent that the account earns on a deposit.
deposit_rates: list[Callable[[Account], Decimal]] = []
# Each is told of an invoice inside the transaction that issues it.
issue_listeners: list[Callable[[Invoice], None]] = []
