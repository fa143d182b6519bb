"""A bill subtracts what earlier bills carried under the same key, so a key that changed would bill its charge again."""

from datetime import date
from decimal import Decimal

from billing.ledger import adjustments
from billing.ledger.models import Charge, Hold, InvoiceLine, Payment
from billing.runs.facts import RatingFacts
from billing.usage.models import UsageFile
from deposits.models import Deposit
from tests.company import call


def keys(**matching):
    return set(InvoiceLine.objects.filter(**matching).values_list("key", flat=True))


def test_a_usage_key_has_these_parts_in_this_order(company):
    company.load(offices="office,tariff,time_zone,territory,v,h\nFAR,zayo-mt,America/Denver,qwest,5000,5000")
    company.open_account()
    company.load(
        offices={"office": "OFFICE-A1", "v": 5030, "h": 5010},  # The root of (30² + 10²) / 10 is 10 miles.
        trunk_groups={"trunk_group": "T1", "far_office": "FAR", "billing_percent": "62.5", "terminations": 2},
    )
    company.rate("0.0250", element="special")
    company.import_calls(call())
    company.bill("2026-02-01")
    route = "direct|end_office|third_party|10|62.5|2|qwest"
    price = "intrastate|zayo-mt|special|minute|0.025"
    assert keys(element="special") == {f"OFFICE-A1|2026-01-01|2026-01-31|originating|toll|{route}|{price}"}


def test_the_keys_of_other_charges(zayo, settings):
    settings.TIME_ZONE = "America/Denver"
    zayo.charge(1000)
    zayo.load(
        services="service,account,monthly,start,end\nS1,A1,300,2026-01-01,2026-01-10",
        outages="service,start,end,reported\nS1,2026-01-05 01:00,2026-01-05 12:00,2026-01-05",
        taxes={"name": "Excise", "tariff": "zayo-mt", "percent": 3, "effective": "2026-01-01"},
    )
    zayo.bill("2026-02-01")
    assert keys() == {
        f"charge|{Charge.objects.get().pk}",
        "service|S1|2026-01-01",
        "minimum|S1",
        "outage|S1|2026-01-05T08:00:00+00:00",
        "tax|Excise|2026-02-01",
    }


def test_the_keys_of_what_follows_a_bill(owing, manager):
    owing.load(rates={"tariff": "zayo-mt", "element": "returned_check", "unit": "each", "rate": 25})
    owing.pay(10, "2026-02-05", method="check", returned="2026-02-06")
    owing.on("2026-03-10")
    owing.dispute(100, resolved="2026-02-25", granted=40)
    deposit = {"reference": "D1", "account": "A1", "kind": "advance", "amount": 50, "received": "2026-02-01"}
    owing.load(accounts={"account": "A1", "estimated_monthly": 100}, deposits=deposit)
    credit = adjustments.propose(
        owing.account(), kind="credit", amount=Decimal(1), reason="Why", invoice=None, token="t", by=None
    )
    adjustments.decide(credit, approve=True, today=date(2026, 3, 10), by=manager)
    owing.bill("2026-04-01")
    assert keys(invoice__bill_date__gt="2026-02-01") == {
        f"returned|{Payment.objects.get(amount__lt=0).pk}",
        f"grant|{Hold.objects.get().pk}",
        f"deposit|{Deposit.objects.get().pk}",
        f"adjustment|{credit.pk}",
        "late|2026-02-01|2026-03-03",
    }


def test_a_fingerprint_that_a_later_version_works_out_differently_changes_no_money(zayo, monkeypatch):
    """Fingerprints only spare work, so they alone may follow the layout of a class."""
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    billed = zayo.export("lines")
    UsageFile.objects.update(setup_digest="other", placement_digest="other", mapping_digest="other")
    monkeypatch.setattr(RatingFacts, "digest", "other")
    zayo.bill("2026-03-01")
    assert billed
    assert zayo.export("lines") == billed
    assert zayo.counts() == ["1 1 0 0 0"]
    zayo.run("verify")
