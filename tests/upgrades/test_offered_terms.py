"""Every term that has changed since version 0.2.0 reaches its installations, once a manager accepts the offer."""

from datetime import date
from decimal import Decimal

import pytest

from backoffice.agenda import agenda
from billing.accounts.models import Service
from billing.notices import delivery, drafts
from billing.orders import access_orders, cancellations, engineering, transfers
from billing.orders.models import Order, Transfer
from common.errors import Refusal
from tariffs import offers
from tariffs.models import TermsOffer
from tests.installation import SERVER
from tests.tariffs.versions import as_an_early_version_installed
from tests.upgrades.test_upgrades import FIRST, unpacked

BEFORE = date(2026, 2, 9)
ACCEPTED = date(2026, 2, 10)
NOW = {"today": ACCEPTED, "by": None}

ACCEPT_ALL = """
from datetime import date
from tariffs import offers
from tariffs.tariff_files import shipped_terms
day = date(2030, 1, 1)
def behind():
    stored = {tariff.code: tariff.terms_on(day) for tariff in Tariff.objects.filter(code__in=shipped_terms())}
    return sorted(code for code, terms in shipped_terms().items() if stored[code] != terms)
print(*behind())
for offer in TermsOffer.objects.all():
    offers.accept(offer, effective=day, today=day, by=None)
print(behind())
"""


@pytest.mark.slow
@pytest.mark.skipif(bool(SERVER), reason="the fixture is an SQLite folder")
def test_the_releases_own_data_folder_reaches_all_the_shipped_terms(tmp_path):
    old = unpacked(FIRST.with_name("2026-12-21-66ee8a9.tar.xz"), tmp_path)
    old.run("setup")
    assert old.python(ACCEPT_ALL).splitlines() == ["crc-nh fusion-md onvoy-mt zayo-mt zayo-or", "[]"]


def upgraded(company, tariff):
    """A1 has a service at $300 for a year. The offer is accepted from February 10."""
    as_an_early_version_installed(tariff)
    company.open_account("A1", tariff, opened="2026-01-02")
    company.load(services={"service": "S", "account": "A1", "monthly": 300, "start": "2026-01-02", "term_months": 12})
    offers.offer_shipped_terms()
    offer = TermsOffer.objects.get()
    offers.accept(offer, effective=ACCEPTED, **NOW)
    return offer


def test_orders_and_transfers_take_the_new_terms_from_the_day_accepted(company):
    upgraded(company, "onvoy-mt")
    company.open_account("A2", "onvoy-mt")

    def estimate(applied):
        order = Order(reference=str(applied), account=company.account(), monthly=Decimal(1), applied=applied)
        access_orders.apply_for(order, wanted=None, **NOW)
        engineering.estimate(order, amount=Decimal(1000), reason="A new route", **NOW)
        return order

    def transfer(received):
        asked = {"service": Service.objects.get(), "to_account": company.account("A2"), "day": date(2026, 3, 2)}
        return transfers.request(Transfer(received=received, **asked), **NOW)

    for attempt, cause in ((estimate, "provides for one"), (transfer, "no provision")):
        with pytest.raises(Refusal, match=cause):
            attempt(BEFORE)
    assert estimate(ACCEPTED).engineering_limit == 1100
    assert transfer(ACCEPTED).answer_by == date(2026, 2, 25)


def test_a_cancellation_takes_the_new_terms_from_the_day_accepted(company):
    upgraded(company, "fusion-md")
    company.bill("2026-02-01")
    details = {"first_bill_received": date(2026, 2, 4), **NOW}
    with pytest.raises(Refusal, match="no free days"):
        cancellations.quote(Service.objects.get(), received=BEFORE, **details)
    assert cancellations.quote(Service.objects.get(), received=ACCEPTED, **details).amount == 0


def test_declining_the_offer_ends_a_notice_whose_cause_came_with_it(company):
    offer = upgraded(company, "zayo-mt")
    notice = drafts.draft(company.account(), "interference", details="Noise", day=ACCEPTED, by=None)
    delivery.mark_mailed(notice, day=ACCEPTED, tracking="9407", **NOW)
    offers.decline(offer, **NOW)
    assert [item for item in agenda(ACCEPTED, date(2026, 3, 1)) if "interference" in item.what]
    drafts.review(company.account(), ACCEPTED)
    notice.refresh_from_db()
    assert (notice.status, notice.ending) == ("cured", "The tariff no longer has this cause.")
