"""A tax on one jurisdiction follows that jurisdiction's charges through every kind of credit."""

from decimal import Decimal
from itertools import permutations
from random import Random

import pytest

from tests.company import IN_STATE, OUT_OF_STATE, call, incoming, undone

MONTHS = ("2026-03-01", "2026-04-01", "2026-05-01")


@pytest.fixture
def taxed(prairie):
    """Minutes cost $1 within the state and $0.50 beyond it. Interstate bears a tax of 20%, and intrastate one of 5%."""
    set_rate(prairie, "prairie", 1)
    set_rate(prairie, "prairie-fcc", "0.5")
    prairie.load(rates={"tariff": "prairie", "element": "directory", "unit": "hundred_minutes", "rate": 0})
    set_tax(prairie, "Federal", 20, "interstate")
    set_tax(prairie, "State", 5, "intrastate")
    return prairie


def set_rate(company, tariff, rate):
    company.load(rates={"tariff": tariff, "element": "switching", "unit": "minute", "rate": rate})


def set_tax(company, name, percent, jurisdiction, effective="2026-01-01"):
    tax = {"name": name, "percent": percent, "jurisdiction": jurisdiction, "effective": effective}
    company.load(taxes=tax | {"tariff": "prairie"})


def bill_both(company):
    """$100 intrastate and $100 interstate, which are paid on time."""
    company.import_calls(call(called=IN_STATE), call(called=OUT_OF_STATE, seconds=12000))
    company.bill("2026-02-01")
    company.pay(225, "2026-02-10")


def grant(company, amount, day="2026-02-20", **columns):
    company.on(day)
    company.dispute(amount, received="2026-02-15", resolved=day, granted=amount, **columns)


def taxes(company):
    company.run("verify")
    return company.sums("amount", "jurisdiction", kind="taxes")


def test_each_tax_falls_on_its_own_share_of_every_kind_of_charge(taxed):
    taxed.factor("piu_facility", 60)
    taxed.factor("pvu_a", 10)
    taxed.charge(1000)
    set_tax(taxed, "City", 1, "")
    bill_both(taxed)
    # Interstate is 100 + 600. Intrastate is 90, 5 of VoIP, and 400.
    assert taxes(taxed) == {"interstate": "140", "intrastate": "24.75", "": "11.95"}


def test_a_corrected_rate_takes_back_only_its_own_tax_at_the_percent_charged(taxed):
    bill_both(taxed)
    set_tax(taxed, "Federal", 30, "interstate", "2026-02-15")
    set_rate(taxed, "prairie-fcc", "0.25")
    taxed.bill("2026-03-01")
    assert taxes(taxed) == {"interstate": "10", "intrastate": "5"}
    assert taxed.columns("lines", "quantity amount", kind="taxes", bill_date="2026-03-01") == ["-50 -10.00"]


def test_a_grant_on_the_whole_bill_takes_back_each_tax_in_proportion(taxed):
    bill_both(taxed)
    grant(taxed, 50)
    taxed.bill("2026-03-01")
    assert taxes(taxed) == {"interstate": "15", "intrastate": "3.75"}


def test_a_grant_on_an_interstate_line_takes_back_only_that_tax(taxed):
    bill_both(taxed)
    grant(taxed, 50, lines=taxed.invoice().lines.get(kind="usage", jurisdiction="interstate").number)
    taxed.bill("2026-03-01")
    assert taxes(taxed) == {"interstate": "10", "intrastate": "5"}


def test_a_grant_on_the_interstate_lines_of_several_groups_leaves_the_states_tax(taxed):
    taxed.import_calls(incoming(IN_STATE), incoming(OUT_OF_STATE, seconds=12000))
    bill_both(taxed)
    lines = taxed.invoice().lines.filter(kind="usage", jurisdiction="interstate")
    grant(taxed, 200, lines=" ".join(str(line.number) for line in lines))
    taxed.bill("2026-03-01")
    assert taxes(taxed) == {"intrastate": "10"}


def test_late_calls_bear_todays_tax_and_undo_no_correction(taxed):
    bill_both(taxed)
    set_tax(taxed, "Federal", 30, "interstate", "2026-02-15")
    set_rate(taxed, "prairie-fcc", "0.25")
    taxed.import_calls(call(called=OUT_OF_STATE, seconds=12000))
    taxed.bill("2026-03-01")
    assert taxes(taxed) == {"interstate": "25", "intrastate": "5"}  # 20% of the first $50, and 30% of the second.


def test_days_not_served_take_back_the_tax_on_each_share(taxed):
    taxed.factor("piu_facility", 60)
    service = {"service": "S1", "account": "A1", "start": "2026-02-01", "monthly": 300}
    taxed.load(services=service)
    taxed.bill("2026-03-01")
    taxed.load(services=service | {"end": "2026-03-10"})
    taxed.bill("2026-04-01")
    assert taxes(taxed) == {"interstate": "48", "intrastate": "8"}  # On 60% and 40% of $400.


@pytest.mark.parametrize(("granted", "expected"), [(160, {"interstate": "4.03", "intrastate": "0.99"}), (200, {})])
def test_a_grant_and_a_corrected_factor_leave_the_same_taxes_in_either_order(taxed, granted, expected):
    """200 minutes are billed as intrastate, and a PIU of 67 then makes them $67 and $66. What stands goes likewise."""
    taxed.factor("piu", 0)
    taxed.import_calls(call(called="", seconds=12000))
    taxed.bill("2026-02-01")
    steps = (lambda day: grant(taxed, granted, day), lambda _: taxed.factor("piu", 67))
    for order in permutations(steps):
        with undone():
            for step, day, bill_date in zip(order, ("2026-02-20", "2026-03-02"), MONTHS, strict=False):
                step(day)
                taxed.bill(bill_date)
                taxed.run("verify")
            assert taxes(taxed) == expected


@pytest.mark.parametrize("seed", range(2))
def test_equal_taxes_on_both_sides_come_to_one_tax_on_all_that_stands(taxed, seed):
    random = Random(seed)
    set_tax(taxed, "State", 20, "intrastate")
    taxed.factor("piu", random.choice([0, 40, 100]))
    service = {"service": "S1", "account": "A1", "start": "2026-02-01", "monthly": 300}
    taxed.load(services=service)
    taxed.import_calls(call(), call(called=OUT_OF_STATE), call(called="", seconds=24000))
    taxed.bill("2026-02-01")
    lines = [line for line in taxed.invoice().lines.exclude(kind="taxes") if line.amount > 0]
    line = random.choice(lines)
    steps = [
        lambda _: set_rate(taxed, "prairie", random.choice(["0.2", "1.5"])),
        lambda _: set_rate(taxed, "prairie-fcc", random.choice(["0.1", "2"])),
        lambda _: taxed.factor("piu", random.choice([0, 25, 100])),
        lambda _: taxed.import_calls(call(called=random.choice(["", IN_STATE, OUT_OF_STATE]))),
        lambda _: taxed.load(services=service | random.choice([{"monthly": 200}, {"end": "2026-03-10"}])),
        lambda day: grant(taxed, random.choice([20, 250]), day),
        lambda day: grant(taxed, min(line.amount, 100), day, reference="X2", lines=line.number),
    ]
    random.shuffle(steps)
    for month in range(2, 6):
        for step in steps[month - 2 :: 4]:
            step(f"2026-{month:02}-20")
        taxed.bill(f"2026-{month + 1:02}-01")
        taxed.run("verify")
    rows = taxed.export("lines")
    tax = sum(Decimal(row["amount"]) for row in rows if row["kind"] == "taxes")
    stands = sum(Decimal(row["amount"]) for row in rows if row["kind"] not in ("taxes", "late"))
    assert abs(tax - stands / 5) < Decimal("0.05")
