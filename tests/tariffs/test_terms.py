"""The dates that the shipped tariffs' terms give, and the rates that are refused as ties."""

from datetime import date

import pytest

from tariffs.models import Tariff
from tests.company import refused

D = date.fromisoformat


@pytest.mark.parametrize(
    ("tariff", "bill_date", "next_bill_date", "sent", "due"),
    [
        ("zayo-mt", "2026-02-01", "2026-03-01", "2026-02-11", "2026-03-03"),
        ("zayo-mt", "2026-02-01", "2026-03-01", "2026-02-12", "2026-03-04"),  # Sent late.
        ("crc-nh", "2026-06-04", "2026-07-04", "2026-06-04", "2026-07-04"),  # Only Onvoy's dates move.
        ("onvoy-mt", "2026-02-10", "2026-03-10", "2026-02-11", "2026-03-10"),  # The next bill date comes first.
        ("onvoy-mt", "2026-04-25", "2026-05-25", "2026-04-26", "2026-05-26"),  # A Monday holiday.
        ("onvoy-mt", "2026-11-25", "2026-12-25", "2026-11-26", "2026-12-24"),  # A Friday holiday.
        ("onvoy-mt", "2026-10-12", "2026-11-12", "2026-10-13", "2026-11-11"),  # Veterans Day is not Onvoy's.
        ("onvoy-mt", "2026-05-20", "2026-06-20", "2026-05-21", "2026-06-19"),  # Nor is Juneteenth.
        ("onvoy-mt", "2027-12-02", "2028-01-02", "2027-12-03", "2027-12-30"),  # New Year's, observed on the 31st.
        ("onvoy-mt", "2026-02-01", "2026-03-01", "2026-02-16", "2026-03-09"),  # Sent late, and then a Sunday.
    ],
)
def test_due_dates(db, tariff, bill_date, next_bill_date, sent, due):
    terms = Tariff.objects.get(code=tariff).terms_on(D(bill_date))
    assert terms.due(bill_date=D(bill_date), next_bill_date=D(next_bill_date), sent=D(sent)) == D(due)


@pytest.mark.parametrize(
    ("tariff", "kind", "received", "is_first", "takes_effect"),
    [
        ("zayo-mt", "piu", "2026-04-21", False, "Bills dated on or after 2026-05-01"),
        ("zayo-mt", "piu", "2026-04-22", False, "Bills dated on or after 2026-08-01"),
        ("zayo-mt", "piu", "2026-11-05", False, "Bills dated on or after 2027-02-01"),
        ("zayo-mt", "piu", "2026-05-08", True, "Bills dated on or after 2026-06-01"),  # Memorial Day is skipped.
        ("zayo-mt", "piu", "2026-04-20", True, "Bills dated on or after 2026-05-01"),
        ("zayo-mt", "pvu_a", "2026-04-15", False, "Bills dated on or after 2026-04-16"),
        ("zayo-mt", "pvu_a", "2026-04-16", False, "Bills dated on or after 2026-07-02"),
        ("zayo-mt", "pvu_a", "2026-05-09", True, "Bills dated on or after 2026-05-10"),
        ("crc-nh", "pvu_a", "2026-04-16", False, "Bills dated on or after 2026-04-17"),
        ("crc-nh", "piu", "2026-04-16", False, "Bills dated on or after 2026-04-17"),
        ("crc-nh", "piu", "2026-04-17", False, "Bills dated on or after 2026-04-18 (reported late)"),
        ("onvoy-mt", "piu", "2026-01-12", False, "Periods starting on or after 2026-02-02"),
        ("onvoy-mt", "intramta", "2026-02-20", False, "Bills dated on or after 2026-02-21"),
    ],
)
def test_when_a_report_takes_effect(company, tariff, kind, received, is_first, takes_effect):
    company.open_account(tariff=tariff)
    if not is_first:
        company.factor(kind, 10)
    company.factor(kind, 20, received, "report")
    assert company.columns("factors", "takes_effect", received=received) == [takes_effect]


def test_a_rate_that_ties_with_another_is_refused(company):
    with refused("rates.csv", "row 2", "ties with"):
        company.rate("0.01", routing="", party="affiliated")


def test_rates_that_no_call_could_both_match_do_not_tie(company):
    company.rate("0.01", element="toll", routing="", over_miles=0, up_to_miles=8)
    company.rate("0.02", element="toll", routing="", over_miles=8, up_to_miles=25)
    company.rate("0.03", direction="", routing="", traffic="local")
    with refused("ties with"):
        company.rate("0.04", element="toll", routing="", over_miles=24, up_to_miles=30)
