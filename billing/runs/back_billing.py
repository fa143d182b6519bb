"""How long an undercharge may wait to be billed."""

from datetime import date

from common.calendars import add_months
from tariffs.models import Tariff


def is_too_old(tariff: Tariff, belongs_to: date, *, bill_date: date) -> bool:
    """Return whether an undercharge is past the limit.

    `belongs_to` is the date of the bill that should have carried it. `bill_date` is the day on which it would really be
    billed, which is after a bill's own date when the run is late.
    """
    return add_months(belongs_to, tariff.terms_on(bill_date).back_billing.months) < bill_date
