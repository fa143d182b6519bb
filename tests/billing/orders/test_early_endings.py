from datetime import date
from decimal import Decimal

import pytest

from backoffice.agenda import agenda
from billing.accounts.models import Service
from billing.orders import cancellations, early_endings
from common.errors import Refusal
from common.permissions import NotAllowed

D = date.fromisoformat
TODAY = D("2026-03-31")
NOW = {"today": TODAY, "by": None}


def close(company, day):
    company.load(accounts={"account": "A1", "closed": day})


def rent(company):
    company.load(services={"service": "S", "account": "A1", "monthly": 300, "start": "2026-01-01", "term_months": 6})


@pytest.fixture
def closed(zayo):
    """A1 closed on March 31, with three months left of a service at $300."""
    rent(zayo)
    close(zayo, TODAY)
    return zayo


def quote(received="2026-03-31", prime=0):
    return early_endings.quote(Service.objects.get(), received=D(received), prime=Decimal(prime), **NOW)


def waiting():
    return [ending.at_most(TODAY) for ending in early_endings.waiting(TODAY)]


def liability(company, billing_on):
    company.bill(billing_on)
    company.run("verify")
    return company.sums("amount", "account", kind="one_time").get("A1")


def test_nothing_is_billed_until_a_manager_charges_it(closed, clerk, manager):
    assert (waiting(), liability(closed, "2026-04-01")) == ([900], None)
    assert "Charge or waive the liability for S" in [item.what for item in agenda(TODAY, TODAY)]
    # Notice runs through April. Then 300 / 1.01 + 300 / 1.01^2.
    quoted = quote(prime=12)
    assert [amount for _, amount in quoted.working] == ["300.00", "591.12"]
    with pytest.raises(NotAllowed):
        early_endings.charge(quoted, today=TODAY, by=clerk)
    with pytest.raises(Refusal, match="A manager charges"):
        cancellations.accept(quoted, today=TODAY, by=clerk)
    for _ in range(2):
        early_endings.charge(quoted, today=TODAY, by=manager)
    assert (waiting(), liability(closed, "2026-05-01")) == ([], "891.12")


def test_full_notice_leaves_only_the_term_and_a_new_decision_replaces_the_old(closed):
    early_endings.charge(quote(), **NOW)
    assert liability(closed, "2026-04-01") == "900"
    corrected = quote("2026-03-01", prime=12)
    early_endings.charge(corrected, **NOW)
    assert liability(closed, "2026-05-01") == "882.3"
    early_endings.waive(corrected, reason="A good customer", **NOW)
    assert (waiting(), liability(closed, "2026-06-01")) == ([], None)


@pytest.mark.parametrize(("corrected", "then_waiting"), [("2026-04-30", [600]), ("", [])])
def test_correcting_the_closing_day_takes_the_charge_back(closed, corrected, then_waiting):
    quoted = quote()
    early_endings.charge(quoted, **NOW)
    closed.bill("2026-04-01")
    close(closed, corrected)
    assert (waiting(), liability(closed, "2026-05-01")) == (then_waiting, None)
    with pytest.raises(Refusal, match="Work it out again"):
        early_endings.charge(quoted, **NOW)


def test_days_that_an_earlier_cancellation_covers_are_not_charged_again(zayo):
    rent(zayo)
    earlier = cancellations.quote(Service.objects.get(), received=TODAY, prime=Decimal(0), **NOW)
    cancellations.accept(earlier, **NOW)
    close(zayo, "2026-04-20")
    early_endings.charge(quote(), **NOW)
    # May and June under the cancellation, and the last ten days of April under the closing.
    assert liability(zayo, "2026-05-01") == "700"


def test_a_tariff_with_no_liability_has_nothing_to_decide(company):
    company.open_account(tariff="onvoy-mt")
    rent(company)
    close(company, TODAY)
    assert waiting() == []


def test_an_ending_waits_for_as_long_as_its_bill_could_be_corrected(zayo):
    rent(zayo)
    close(zayo, "2026-03-10")  # The bill of April 1 would have carried the charge.
    assert [len(early_endings.waiting(D(day))) for day in ("2028-04-01", "2028-04-02")] == [1, 0]


def test_a_liability_is_valued_at_the_price_on_the_last_day(closed):
    closed.load(services="service,monthly,effective\nS,400,2026-03-15\nS,900,2026-05-01")
    assert waiting() == [1200]
    early_endings.charge(quote(), **NOW)
    assert liability(closed, "2026-04-01") == "1200"
