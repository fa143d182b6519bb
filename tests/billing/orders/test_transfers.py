from datetime import date
from decimal import Decimal

import pytest

from backoffice.agenda import agenda
from billing.accounts.models import Service
from billing.orders import early_endings, transfers
from billing.orders.models import Transfer
from common.errors import Refusal
from common.permissions import NotAllowed
from tests.company import pages

D = date.fromisoformat
TODAY = D("2026-02-10")
NOW = {"today": TODAY, "by": None}


def set_up(company, tariff):
    """A1 owes its first bill, for a service at $300 with a term of a year."""
    for ban in ("A1", "A2"):
        company.open_account(ban, tariff, opened="2026-01-02")
    company.load(services={"service": "S", "account": "A1", "monthly": 300, "start": "2026-01-02", "term_months": 12})
    company.bill("2026-02-02")


def request(company, to="A2", day="2026-03-02", **details):
    asked = {"service": Service.objects.get(code="S"), "received": TODAY, "day": D(day)}
    return transfers.request(Transfer(to_account=company.account(to), **asked, **details), **NOW)


def test_zayo_wants_the_old_account_paid_up_and_leaves_the_term_to_a_manager(company, clerk, manager):
    set_up(company, "zayo-mt")
    with pytest.raises(Refusal, match="cannot be assumed"):
        request(company, assumes_debt=True)
    transfer = request(company)
    with pytest.raises(Refusal, match=r"A1 owes \$600.00, which must first be paid"):
        transfers.consent(transfer, **NOW)
    company.pay(600, str(TODAY))
    with pytest.raises(NotAllowed):
        transfers.consent(transfer, today=TODAY, by=clerk)
    transfers.consent(transfer, installation=Decimal(80), today=TODAY, by=manager)
    with pytest.raises(Refusal, match="is completed"):
        transfers.consent(transfer, **NOW)
    company.bill("2026-04-01")
    assert company.sums("amount", "account kind", account="A2") == {"A2 recurring": "600", "A2 one_time": "80"}
    assert transfer.successor.term_end is None
    # March 2 to January 1 is ten months.
    assert [ending.at_most(TODAY) for ending in early_endings.waiting(TODAY)] == [3000]


def test_onvoys_transferee_assumes_the_debt_and_the_term_and_pays_for_installation(company):
    set_up(company, "onvoy-mt")
    unpaid = request(company)
    with pytest.raises(Refusal, match="or assumed"):
        transfers.consent(unpaid, **NOW)
    transfers.decline(unpaid, reason="Unpaid", **NOW)
    transfer = request(company, assumes_debt=True, ds1s=2)
    assert request(company, assumes_debt=True, ds1s=2) == transfer
    with pytest.raises(Refusal, match="requested already"):
        request(company, assumes_debt=True, ds1s=3)
    assert [item.day for item in agenda(TODAY, D("2026-03-31")) if "transfer" in item.what] == [D("2026-02-25")]
    transfers.consent(transfer, **NOW)
    assert "You remain liable for the $600.00" in pages(transfers.answer_pdf(transfer))[0]
    company.bill("2026-04-02")
    assert company.sums("amount", "element", account="A2") == {
        "monthly": "600",
        "access_order": "89",
        "ds1_installation": "500",
    }
    assert (transfer.successor.term_end, early_endings.waiting(TODAY)) == (D("2027-01-01"), [])


def test_crc_asks_only_for_consent(company):
    set_up(company, "crc-nh")
    transfers.consent(request(company), **NOW)
    assert company.columns("services", "account start end") == ["A1 2026-01-02 2026-03-01", "A2 2026-03-02 "]
    assert company.export("charges") == []


def test_undoing_a_billed_transfer_puts_both_accounts_right(company):
    set_up(company, "onvoy-mt")
    transfer = request(company, assumes_debt=True)
    transfers.consent(transfer, **NOW)
    company.bill("2026-04-02")
    transfers.undo(transfer, reason="The wrong circuit", **NOW)
    company.bill("2026-05-02")
    assert company.sums("amount", "account", kind="recurring") == {"A1": "1500"}
    assert company.sums("amount", "kind", account="A2") == {}
    company.run("verify")


@pytest.mark.parametrize(
    ("tariff", "details", "cause"),
    [
        ("fusion-md", {}, "no provision"),
        ("crc-nh", {"to": "A1"}, "another account"),
        ("crc-nh", {"day": "2026-01-02"}, "the day before"),
        ("crc-nh", {"day": "2026-02-09"}, "before the request"),
    ],
)
def test_what_cannot_be_transferred_is_refused(company, tariff, details, cause):
    set_up(company, tariff)
    with pytest.raises(Refusal, match=cause):
        request(company, **details)


def test_a_successor_has_the_price_of_its_first_day_and_the_later_ones(company):
    set_up(company, "crc-nh")
    company.load(services="service,monthly,effective\nS,360,2026-02-20\nS,600,2026-04-01")
    transfers.consent(request(company), **NOW)
    company.bill("2026-04-01")
    # March 2 to 31 is 30 days.
    assert company.sums("amount", "period_start", account="A2") == {"2026-03-01": "360", "2026-04-01": "600"}
