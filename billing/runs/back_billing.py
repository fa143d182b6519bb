"""How long an undercharge may wait to be billed."""

from datetime import date

from common.calendars import add_months
from tariffs.models import Tariff


def is_too_old(tariff: Tariff, belongs_to: date, *, bill_date: date) -> bool:
    """`belongs_to` is the date of the bill that should have carried it."""
    return add_months(belongs_to, tariff.terms_on(bill_date).back_billing.months) < bill_date
