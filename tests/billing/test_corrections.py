"""Worked examples of the laws in docs/corrections.md. tests/laws tries random stories."""

from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest

from billing.ledger import adjustments, payments
from billing.ledger.models import CreditLink, InvoiceLine
from billing.runs.credit_lines import Credited, CreditLines
from billing.usage.calls.rereads import read_again
from billing.usage.models import UsageFile
from common.admin.links import url_of
from common.errors import Refusal
from disputes import workflow
from disputes.models import Claim
from tests.company import call, refused, tampering

NEW_HAMPSHIRE = {"calling": "6035550101", "called": "6035550150"}


def rate(company, dollars, **columns):
    usual = {"tariff": "crc-nh", "routing": "", "territory": "", "account": "A1"}
    company.rate(dollars, **usual | columns)


def minutes(count, day="2026-01-05", **columns):
    return call(day, count * 60, **NEW_HAMPSHIRE | columns)


def tax(company, percent, effective="2020-01-01", tariff="crc-nh"):
    company.load(taxes={"name": "Excise", "tariff": tariff, "percent": percent, "effective": effective})


def grant(company, amount, **columns):
    company.dispute(amount, **{"received": "2026-02-10", "resolved": "2026-02-20", "granted": amount} | columns)


def approve(company, kind, amount, day, bill_date=None):
    invoice = company.invoice(bill_date) if bill_date else None
    details = {"kind": kind, "amount": Decimal(amount), "reason": "Agreed", "invoice": invoice, "token": f"{kind}{day}"}
    proposed = adjustments.propose(company.account(), by=None, **details)
    adjustments.decide(proposed, approve=True, today=date.fromisoformat(day), by=None)


def balance(company):
    company.run("verify")
    return company.columns("invoices", "balance_due")[-1]


@pytest.fixture
def mistyped(company):
    """Under CRC, which has no late charge: 500 minutes at a mistyped $1, with 10% tax, billed on February 1."""
    company.open_account(tariff="crc-nh")
    rate(company, 1)
    tax(company, 10)
    company.import_calls(minutes(500, call_id="first"), name="january.csv")
    company.bill("2026-02-01")
    company.on("2026-03-01")
    return company


STEPS = {
    "grant": lambda company: grant(company, 200),
    "rate": lambda company: rate(company, "0.5"),
    "late calls": lambda company: company.import_calls(minutes(400, "2026-01-20")),
}


def test_the_manuals_example(mistyped):
    for month, step in zip((3, 4, 5), STEPS.values(), strict=True):
        step(mistyped)
        mistyped.bill(f"2026-0{month}-01")
    assert mistyped.columns("invoices", "balance_due") == ["550.00", "330.00", "275.00", "495.00"]
    assert mistyped.sums("amount", "element", bill_date="2026-04-01") == {
        "access": "-250",
        "already_credited": "200",
        "tax": "-5",
    }


@pytest.mark.parametrize("order", list(permutations(STEPS)), ids=" then ".join)
def test_a_grant_above_the_correction_is_untouched_by_late_calls_in_any_order(mistyped, order):
    for month, name in zip((3, 4, 5), order, strict=True):
        grant(mistyped, 300) if name == "grant" else STEPS[name](mistyped)
        mistyped.bill(f"2026-0{month}-01")
    assert balance(mistyped) == "440.00"  # (500 - 300 + 400 x 0.50) x 1.1


def test_a_correction_that_is_undone_gives_the_grant_and_the_old_tax_back(mistyped):
    grant(mistyped, 200)
    tax(mistyped, 4, "2026-03-01")
    for month, dollars in ((3, "0.5"), (4, "0.1"), (5, 1)):
        rate(mistyped, dollars)
        mistyped.bill(f"2026-0{month}-01")
    assert mistyped.columns("invoices", "balance_due") == ["550.00", "275.00", "55.00", "330.00"]
    mistyped.run("verify")


def test_a_correction_lowers_the_latest_bill_first_at_its_own_tax(mistyped):
    tax(mistyped, 4, "2026-02-15")
    rate(mistyped, 2)
    mistyped.bill("2026-03-01")
    rate(mistyped, "0.8")
    mistyped.bill("2026-04-01")
    # March's $500 goes with its $20, and $100 of February's with $10.
    assert mistyped.columns("lines", "amount", bill_date="2026-04-01", kind="taxes") == ["-10.00", "-20.00"]
    assert balance(mistyped) == "440.00"


@pytest.mark.parametrize(("received", "owed"), [("2026-03-01", "275.00"), ("2026-03-02", "55.00")])
def test_only_a_correction_billed_before_the_claim_is_added_to_the_grant(mistyped, received, owed):
    rate(mistyped, "0.5")
    mistyped.bill("2026-03-01")
    mistyped.on("2026-04-01")
    grant(mistyped, 200, received=received, resolved="2026-03-10")
    mistyped.bill("2026-04-01")
    assert balance(mistyped) == owed


def test_what_a_review_adds_is_still_about_the_first_claim(owing, manager):
    owing.on("2026-03-01")
    owing.dispute(400, resolved="2026-02-25", granted=100)
    owing.load(charges={"reference": owing.account().charges.get().reference, "rate": 750})
    owing.bill("2026-03-01")
    claim, day = Claim.objects.get(), date(2026, 3, 2)
    workflow.request_review(claim, day=day, today=day, by=None)
    workflow.decide(claim, granted=Decimal(400), reasons="On review", day=day, today=day, by=None)
    owing.pay(600, "2026-03-02")
    owing.bill("2026-04-01")
    assert balance(owing) == "0.00"


def test_a_file_that_is_read_again_or_replaced_by_its_duplicate_keeps_the_grant(mistyped):
    grant(mistyped, 200)
    mistyped.import_calls(minutes(500, call_id="first"), name="copy.csv")
    mistyped.bill("2026-03-01")
    read_again(UsageFile.objects.get(name="january.csv"), by=None)
    rate(mistyped, "0.9")
    mistyped.bill("2026-04-01")
    mistyped.run("withdraw_usage", "january.csv", "--reason", "Loaded twice")
    mistyped.bill("2026-05-01")
    assert mistyped.columns("invoices", "balance_due")[1:] == ["330.00"] * 3
    mistyped.run("verify")


def test_a_claim_on_one_element_is_not_met_by_correcting_another(company):
    company.open_account(tariff="crc-nh")
    rate(company, 1)
    rate(company, "0.2", element="transport")
    company.import_calls(minutes(100))
    company.bill("2026-02-01")
    company.on("2026-03-01")
    grant(company, 20, lines=company.columns("lines", "line", element="transport")[0])
    rate(company, "0.5")
    company.bill("2026-03-01")
    assert balance(company) == "50.00"


@pytest.mark.parametrize(("category", "owed"), [("minutes", "400.00"), ("other", "500.00")])
def test_a_category_says_which_corrections_a_grant_stands_for(company, category, owed):
    company.open_account(tariff="crc-nh")
    rate(company, 1)
    company.import_calls(minutes(500))
    company.charge(300, reference="C1")
    company.bill("2026-02-01")
    company.on("2026-03-01")
    grant(company, 100, category=category)
    company.charge(300, reference="C1", cancelled="yes")
    company.bill("2026-03-01")
    assert balance(company) == owed


@pytest.mark.parametrize("is_corrected", [False, True])
def test_a_claim_that_names_the_tax_line_and_an_adjustment_both_include_tax(mistyped, is_corrected):
    grant(mistyped, 165, lines="1 2")
    approve(mistyped, "credit", 110, "2026-02-20", "2026-02-01")
    mistyped.bill("2026-03-01")
    if is_corrected:
        rate(mistyped, "0.5")
    mistyped.bill("2026-04-01")
    assert balance(mistyped) == "275.00"


@pytest.fixture
def rented(company):
    """A $300 service under CRC with 10% tax, billed for February on February 1."""
    company.open_account(tariff="crc-nh")
    tax(company, 10)
    company.load(services={"service": "S1", "account": "A1", "monthly": 300, "start": "2026-02-01"})
    company.revise_terms('terms.recurring = { minimum_months = 0, section = "1" }', "crc-nh")
    company.bill("2026-02-01")
    company.on("2026-03-01")
    return company


@pytest.mark.parametrize(("granted", "owed"), [(50, "55.00"), (250, "0.00")])
def test_a_grant_and_unserved_days_add_up_but_not_beyond_the_charge(rented, granted, owed):
    grant(rented, granted)
    tax(rented, 4, "2026-02-15")
    rented.load(services={"service": "S1", "end": "2026-02-10"})
    rented.bill("2026-03-01")
    assert balance(rented) == owed


@pytest.mark.parametrize("order", list(permutations([{"monthly": 150}, {"end": "2026-02-20"}])))
def test_a_wrong_price_is_corrected_for_all_the_days_billed_whenever_the_service_ends(rented, order):
    grant(rented, 150)
    for month, change in zip((3, 4), order, strict=True):
        rented.load(services={"service": "S1"} | change)
        rented.bill(f"2026-0{month}-01")
    assert balance(rented) == "110.00"  # 20 days of $150, with tax. The correction has met the grant.


def test_an_outage_credit_counts_toward_what_can_be_credited(rented):
    rented.load(outages="service,start,end,reported\nS1,2026-02-05 00:00,2026-02-08 00:00,2026-02-05 00:00")
    grant(rented, 300)
    rented.bill("2026-03-01")
    assert rented.sums("amount", "element", kind="credits") == {"outage_credit": "-30", "dispute_credit": "-270"}
    rented.run("verify")


def test_a_payment_after_a_write_off_is_no_credit_to_refund(mistyped):
    approve(mistyped, "write_off", 550, "2026-02-20")
    mistyped.bill("2026-03-01")
    mistyped.pay(200, "2026-03-05")
    details = {"reference": "R", "amount": Decimal(200), "method": "ach", "note": "", "by": None}
    with pytest.raises(Refusal, match=r"credit balance is \$0\.00"):
        payments.refund(mistyped.account(), today=date(2026, 3, 6), **details)
    mistyped.run("verify")
    mistyped.bill("2026-04-01")
    assert (balance(mistyped), mistyped.columns("balances", "balance", book="bad_debt")) == ("0.00", ["350.00"])
    mistyped.pay(200, "2026-03-05", returned="2026-04-02")
    mistyped.bill("2026-05-01")
    assert (balance(mistyped), mistyped.columns("balances", "balance", book="bad_debt")) == ("0.00", ["550.00"])


def test_a_paid_bill_cannot_be_written_off(mistyped):
    mistyped.charge(100, "2026-02-15")
    mistyped.bill("2026-03-01")
    mistyped.pay(550, "2026-03-02")
    with pytest.raises(Refusal, match=r"Only \$0\.00 is owed on CRC-000001"):
        approve(mistyped, "write_off", 100, "2026-03-05", "2026-02-01")


def test_money_that_earns_interest_pays_nothing_else_until_the_correction_is_undone(owing):
    reference = owing.account().charges.get().reference
    owing.pay(1000, "2026-02-10", bill_date="2026-02-01")
    owing.charge(1000, "2026-02-15")
    owing.bill("2026-03-01")
    owing.bill("2026-04-01")
    owing.load(charges={"reference": reference, "rate": 500})
    owing.bill("2026-05-01")
    # $500 x 0.05% x 80 days. March's $1,000 is late in full on March 31 and April 30.
    assert owing.columns("invoices", "credits late")[-1] == "-20.00 15.00"
    owing.load(charges={"reference": reference, "rate": 1000})
    owing.bill("2026-06-01")
    # The interest is taken back. It had paid $20 of March's bill by May 31, so that mark bears $14.70.
    assert balance(owing) == "1044.70"


def test_a_lines_page_tells_its_charges_story(mistyped, client, auditor):
    for month, step in zip((3, 4, 5), STEPS.values(), strict=True):
        step(mistyped)
        mistyped.bill(f"2026-0{month}-01")
    approve(mistyped, "write_off", 75, "2026-05-02", "2026-02-01")
    mistyped.bill("2026-06-01")
    client.force_login(auditor)
    stories = {}
    for line in InvoiceLine.objects.all():
        for block in client.get(url_of(line)).context["blocks"]:
            if getattr(block, "title", "").startswith("The story of"):
                stories[block.title] = [(row.cells[2].partition(".")[0], row.cells[3]) for row in block.rows]
    assert stories["The story of all the calls of the period from 2026-01-01"] == [
        ("Billed", "$500.00"),
        ("Conceded", "-$200.00"),
        ("Corrected", "-$250.00"),
        ("Not credited twice", "$200.00"),
        ("What stands", "$250.00"),
        ("Written off, of all that was unpaid on CRC-000001", "-$75.00"),
    ]
    late_calls = "The story of all the calls of the period from 2026-01-01 that were first billed on 2026-05-01"
    assert stories[late_calls] == [("Billed", "$200.00"), ("What stands", "$200.00")]
    assert stories["The story of Excise: 10% of $500.00"][-1] == ("What stands", "$25.00")


@pytest.mark.parametrize(
    ("which", "amount", "words"),
    [
        ({"effect": "conceded", "kind": "usage"}, -600, "$600.00 of usage|2026-01-01 is conceded, out of $500.00"),
        ({"kind": "taxes"}, -5, "$20.00 of tax|Excise|2026-02-01 is due back, but $5.00 came back"),
        ({"effect": "written_off"}, -400, "$400.00 is written off by adjustment|"),
    ],
)
def test_verify_names_a_broken_law(mistyped, which, amount, words):
    grant(mistyped, 200)
    approve(mistyped, "write_off", 330, "2026-02-25")
    mistyped.bill("2026-03-01")
    assert balance(mistyped) == "0.00"
    with tampering():
        assert CreditLink.objects.filter(**which).update(amount=amount) == 1
    with refused(words):
        mistyped.run("verify")


def test_verify_names_a_write_off_that_leaves_money_owed_to_the_customer(mistyped, monkeypatch):
    approve(mistyped, "write_off", 550, "2026-02-25")
    mistyped.bill("2026-03-01")
    monkeypatch.setattr(CreditLines, "write_offs", lambda *_: Credited())
    rate(mistyped, "0.5")
    mistyped.bill("2026-04-01")
    with refused("leaves money owed to the customer, while $550.00 is written off"):
        mistyped.run("verify")


def test_days_that_were_not_served_bear_no_tax_when_the_price_also_rises(rented):
    rented.load(services={"service": "S1", "monthly": 600, "end": "2026-02-10"})
    rented.bill("2026-03-01")
    assert balance(rented) == "220.00"  # 10 days of $600, with tax.


def test_an_adjustment_takes_its_share_of_the_tax_so_that_a_claim_cannot_take_it_again(mistyped):
    approve(mistyped, "credit", 440, "2026-02-05", "2026-02-01")
    grant(mistyped, 5, lines="2")
    mistyped.bill("2026-03-01")
    assert balance(mistyped) == "105.00"
    conceded = CreditLink.objects.filter(source__startswith="adjustment|").values_list("kind", "amount")
    assert dict(conceded) == {"usage": -400, "taxes": -40}
