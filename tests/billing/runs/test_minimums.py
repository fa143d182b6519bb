"""A day that is paid for in another way counts toward the minimum month, and no other day does."""

from datetime import date
from decimal import Decimal

import pytest

from billing.accounts.models import Service
from billing.orders import cancellations, early_endings, transfers
from billing.orders.models import Transfer
from tests.billing.notices.test_restoration import discontinue, notice_for, rent, restore

MARCH_10 = date(2026, 3, 10)
NOW = {"today": MARCH_10, "by": None}


def charged(company, today="2026-04-01"):
    company.bill(today)
    company.run("verify")
    return company.sums("amount", "account element")


@pytest.mark.parametrize(
    ("received", "expected"),
    [
        (MARCH_10, {"A1 termination_liability": "300"}),  # Notice runs to April 9.
        (date(2026, 2, 13), {"A1 termination_liability": "50", "A1 minimum_period": "150"}),  # To March 15.
    ],
)
def test_short_notice_counts(zayo, received, expected):
    service = rent(zayo, start="2026-03-01", term_months="")
    zayo.load(accounts={"account": "A1", "closed": MARCH_10})
    early_endings.charge(early_endings.quote(service, received=received, **NOW), **NOW)
    assert charged(zayo) == {"A1 monthly": "100"} | expected


def test_a_charge_for_costs_alone_does_not_count(company):
    company.open_account(tariff="fusion-md")
    service = rent(company, start="2026-03-01")
    company.bill("2026-03-01")
    details = {"received": MARCH_10, "first_bill_received": date(2026, 3, 3), "one_time": Decimal(70)}
    cancellations.accept(cancellations.quote(service, **details, **NOW), **NOW)
    assert charged(company) == {"A1 monthly": "100", "A1 minimum_period": "200", "A1 termination_liability": "70"}


@pytest.mark.parametrize(("tariff", "minimum"), [("crc-nh", None), ("zayo-mt", "200")])
def test_a_transfer_passes_the_minimum_on_only_with_the_term(company, tariff, minimum):
    for ban in ("A1", "A2"):
        company.open_account(ban, tariff)
    rent(company, start="2026-03-01", term_months="")
    asked = {"service": Service.objects.get(), "received": MARCH_10, "day": date(2026, 3, 11)}
    transfers.consent(transfers.request(Transfer(to_account=company.account("A2"), **asked), **NOW), **NOW)
    assert charged(company).get("A1 minimum_period") == minimum


def test_restoring_takes_back_the_rest_of_the_minimum(zayo):
    rent(zayo, start="2026-03-01")
    rent(zayo, "T", start="2026-03-01", end="2026-03-05")  # It ended by itself, and owes 25 days.
    discontinue(notice_for(zayo))
    assert charged(zayo)["A1 minimum_period"] == "450"
    restore(zayo, "2026-04-02")
    assert charged(zayo, "2026-05-01")["A1 minimum_period"] == "250"
