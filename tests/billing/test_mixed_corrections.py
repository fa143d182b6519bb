"""Corrections mixed with what the random stories leave out: outages, moved trunk groups and deposits."""

from decimal import Decimal
from itertools import permutations

import pytest

from billing.ledger.models import InvoiceLine
from common.admin.links import url_of
from tests.billing.test_corrections import approve, grant, minutes, rate, tax


def balances(company, today):
    company.bill(today)
    company.run("verify")
    return dict(row.split() for row in sorted(company.columns("invoices", "account balance_due", bill_date=today)))


def in_turn(company, steps):
    """Take one step before each bill from March on, and return the balances after the last."""
    for month, step in enumerate(steps, start=3):
        company.on(f"2026-{month:02}-01")
        step(company)
        result = balances(company, f"2026-{month:02}-01")
    return result


def every_order(*steps):
    return pytest.mark.parametrize(
        "steps", list(permutations(steps)), ids=lambda order: " then ".join(step.__name__ for step in order)
    )


@pytest.fixture
def crc(company):
    """CRC has no late charge. Tax is 10% until March, and then 20%."""
    company.open_account(tariff="crc-nh")
    tax(company, 10)
    tax(company, 20, "2026-02-15")
    return company


@pytest.fixture
def rented(crc):
    """One month of a service at $720, or $1 an hour, billed on February 1."""
    crc.load(services="service,account,monthly,start,end\nS1,A1,720,2026-02-01,2026-02-28")
    crc.bill("2026-02-01")
    return crc


def outage(company):
    company.load(outages="service,start,end,reported\nS1,2026-02-05 00:00,2026-02-09 04:00,2026-02-05 00:00")


def half_price(company):
    company.load(services="service,monthly\nS1,360")


def grant_of_400(company):
    grant(company, 400)


def grant_of_all(company):
    grant(company, 720)


@every_order(outage, half_price, grant_of_400)
def test_an_outage_follows_a_corrected_price_beside_a_grant(rented, steps):
    # The grant is the greater, and leaves $320 with $32 of tax. The 100 hours earn $50 at the right price.
    assert in_turn(rented, steps) == {"A1": "302.00"}


@every_order(outage, grant_of_all)
def test_an_outage_and_a_grant_never_exceed_the_month(rented, steps):
    in_turn(rented, steps)
    before_tax = (Decimal(amount) for kind, amount in rented.sums("amount", "kind").items() if kind != "taxes")
    assert sum(before_tax) == 0


def test_an_outage_credit_shows_its_months_story(rented, client, auditor):
    in_turn(rented, [outage])
    client.force_login(auditor)
    blocks = client.get(url_of(InvoiceLine.objects.filter(key__startswith="outage|").first())).context["blocks"]
    [story] = (block for block in blocks if getattr(block, "title", "").startswith("The story of S1"))
    assert [list(row.cells[2:]) for row in story.rows] == [
        ["Billed", "$720.00"],
        ["Outage credit", "-$100.00"],
        ["What stands", "$620.00"],
    ]


@pytest.fixture
def two_carriers(crc):
    """A1 was billed for 200 minutes of January 5 and 300 of January 25, at $1. A2's rate is $2."""
    crc.open_account("A2", "crc-nh")
    rate(crc, 1)
    rate(crc, 2, account="A2")
    crc.import_calls(minutes(200), minutes(300, "2026-01-25"))
    crc.bill("2026-02-01")
    return crc


def hand_over(company):
    company.load(trunk_groups="trunk_group,account,effective\nT1,A2,2026-01-20")


def late_calls(company):
    company.import_calls(minutes(50, "2026-01-10"), minutes(70, "2026-01-28"))


@every_order(hand_over, late_calls, grant_of_400)
def test_a_trunk_group_that_is_handed_over_late_corrects_the_first_carrier(two_carriers, steps):
    # A1 keeps $100 after the greater credit, at 10% tax, and its late $50 at 20%. A2 has 370 minutes, at 20%.
    assert in_turn(two_carriers, steps) == {"A1": "170.00", "A2": "888.00"}


def close(company):
    company.load(accounts="account,closed\nA1,2026-02-28")


def write_off(company):
    approve(company, "write_off", 300, "2026-02-25")


@every_order(close, half_price)
def test_a_deposit_at_closing_and_a_correction_first_reduce_a_write_off(rented, steps):
    rented.load(deposits="reference,account,kind,amount,received\nD,A1,deposit,200,2026-01-01")
    write_off(rented)
    # $396 is due and the deposit pays $200, so only $196 stays written off.
    assert in_turn(rented, steps) == {"A1": "0.00"}


@pytest.mark.parametrize(
    ("first", "second", "owed"),
    [
        ((100, "1 2"), (200, "1 3"), "0.00"),  # The first must leave line 1 to the second.
        ((50, "1 4"), (130, "2 4"), "150.00"),  # The first must leave the tax to the second.
    ],
)
def test_claims_that_share_a_line_are_both_credited_in_full(crc, first, second, owed):
    for reference in ("C1", "C2", "C3"):
        crc.charge(100, reference=reference)
    crc.bill("2026-02-01")
    crc.on("2026-03-01")
    for reference, (amount, lines) in {"X1": first, "X2": second}.items():
        grant(crc, amount, reference=reference, lines=lines)
    assert balances(crc, "2026-03-01") == {"A1": owed}


def test_an_upgrades_difference_shows_the_story_of_its_charge(two_carriers, client, manager):
    difference = two_carriers.account().rule_differences.create(key="usage|2026-01-01", description="Usage", amount=5)
    client.force_login(manager)
    assert "The story of all the calls of the period from 2026-01-01" in client.get(url_of(difference)).text


def test_a_grant_lowers_its_own_bill_before_one_whose_correction_that_bill_undid(company):
    company.open_account(tariff="crc-nh")
    for amount, today in ((100, "2026-02-01"), (40, "2026-03-01")):
        company.charge(amount, reference="C1")
        company.bill(today)
    company.charge(100, reference="C1")
    company.charge(200, "2026-03-15", reference="C2")
    company.bill("2026-04-01")
    company.on("2026-05-01")
    company.dispute(200, bill_date="2026-04-01", received="2026-04-02", resolved="2026-04-03", granted=200)
    approve(company, "credit", 100, "2026-04-20", "2026-02-01")
    assert balances(company, "2026-05-01") == {"A1": "0.00"}
