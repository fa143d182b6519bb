from collections.abc import Callable
from datetime import date

from billing.accounts.cycles import cycle_from
from billing.accounts.models import Account, BilledPeriod
from billing.rating.basis import Basis
from billing.rating.lines import Line
from billing.rating.usage_lines import rate_period
from billing.runs.facts import RatingFacts, latest_batch, usage_between
from common.errors import Refusal


def preview_usage(
    account: Account, *, first_day: date, last_day: date, altered: Callable[[Basis], Basis]
) -> list[Line]:
    """The days as one period, under the present set-up and the factors of the bill that the last of them is on."""
    if last_day < first_day:
        raise Refusal("cannot be before the first day", field="last_day")
    dates = {"start": first_day, "end": last_day, "bill_date": cycle_from(account, last_day).bill_date}
    period = BilledPeriod(
        account=account, interstate_tariff=account.interstate_tariff, pvu_applies=account.pvu_applies, **dates
    )
    usage = usage_between(account, first_day, last_day, through=latest_batch())
    return rate_period(altered(RatingFacts(account).basis(period, usage)), usage)
