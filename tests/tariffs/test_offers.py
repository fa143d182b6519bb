"""A new version's terms are offered to a manager, and never overwrite an installation's own corrections."""

from datetime import date
from decimal import Decimal
from importlib.resources import files

import pytest

from common.admin.links import url_of
from common.errors import Refusal
from common.permissions import NotAllowed
from tariffs import offers
from tariffs.models import Tariff, TermsOffer, TermsRevision
from tariffs.tariff_files import shipped_terms
from tests.tariffs.versions import as_an_early_version_installed, ship

TODAY = date(2026, 2, 10)
MARCH = date(2026, 3, 1)
APRIL = date(2026, 4, 1)


def terms_on(day, code="zayo-mt"):
    return Tariff.objects.get(code=code).terms_on(day)


def accept(offer, effective=MARCH, by=None):
    offers.accept(offer, effective=effective, today=TODAY, by=by)


def correct(company, old, new):
    shipped = files("tariffs").joinpath("filings/zayo-mt.toml").read_text()
    assert old in shipped
    company.run("load", company.write("zayo-mt.toml", shipped.replace(old, new, 1)))


def test_a_new_installation_is_offered_nothing(company):
    assert "new terms" not in company.run("setup")
    assert not TermsOffer.objects.exists()


@pytest.mark.parametrize(("code", "versions_back"), [*((code, 0) for code in shipped_terms()), ("onvoy-mt", 1)])
def test_an_early_installation_reaches_this_versions_terms(company, code, versions_back):
    as_an_early_version_installed(code, versions_back=versions_back)
    early = terms_on(MARCH, code)
    for _ in range(2):
        assert f"new terms for {code}." in company.run("setup")
    assert terms_on(MARCH, code) == early
    accept(TermsOffer.objects.get())
    assert terms_on(date(2026, 2, 28), code) == early
    assert terms_on(MARCH, code) == shipped_terms()[code]
    assert "new terms" not in company.run("setup")


def test_bills_take_the_new_terms_from_the_day_chosen(owing):
    offer = ship(due_date={"days": 45})
    with pytest.raises(Refusal, match="A bill dated 2026-02-01"):
        accept(offer, date(2026, 2, 1))
    accept(offer, APRIL)
    for day in ("2026-03-01", "2026-04-01"):
        owing.bill(day)
    assert owing.columns("invoices", "due_date") == ["2026-03-03", "2026-03-31", "2026-05-16"]
    owing.run("verify")


def test_a_correction_stays_beside_a_change_and_wins_a_clash(company):
    correct(company, "percent = 1.5", "percent = 1")
    accept(ship(late_charge={"least_days_apart": 20}, advance=None))
    terms = terms_on(MARCH)
    assert (terms.late_charge.percent, terms.late_charge.least_days_apart, terms.advance) == (1, 20, None)

    offer = ship(late_charge={"least_days_apart": 25, "percent": 2}, advance=None, due_date={"days": 45})
    accept(offer, APRIL)
    assert terms_on(APRIL).late_charge == terms.late_charge
    assert [(row[0], row[1], row[3][:10]) for row in offer.changes] == [
        ("Due date", "Days: from 30 to 45.", "Applies"),
        ("Late charge", "Percent: from 1.5 to 2.\nLeast days apart: from 20 to 25.", "Left alone"),
    ]


def test_a_file_that_is_corrected_later_keeps_what_was_accepted(company):
    accept(ship(due_date={"days": 45}))
    correct(company, "percent = 1.5", "percent = 1")
    versions = TermsRevision.history.count()
    correct(company, "percent = 1.5", "percent = 1")
    assert TermsRevision.history.count() == versions
    assert (terms_on(MARCH).late_charge.percent, terms_on(MARCH).due_date.days) == (1, 45)
    correct(company, "\ndays = 30", "\ndays = 35")
    assert terms_on(MARCH).due_date.days == 35


def test_a_later_revision_of_its_own_keeps_both(company):
    company.revise_terms("terms.late_charge = { percent = 1 }", effective="2026-04-01")
    accept(ship(due_date={"days": 45}, late_charge={"percent": 2}))
    assert (terms_on(MARCH).late_charge.percent, terms_on(MARCH).due_date.days) == (2, 45)
    assert (terms_on(APRIL).late_charge.percent, terms_on(APRIL).due_date.days) == (1, 45)


def test_a_decision_can_be_changed_until_a_bill_is_issued_under_it(owing):
    offer = ship(due_date={"days": 45})
    accept(offer)
    accept(offer, APRIL)
    assert [terms_on(day).due_date.days for day in (MARCH, APRIL)] == [30, 45]
    for _ in range(2):
        offers.decline(offer, today=TODAY, by=None)
    assert TermsRevision.objects.filter(tariff=offer.tariff).count() == 1
    assert ship(due_date={"days": 45}) == offer  # It is not offered again.

    accept(offer)
    owing.bill("2026-03-01")
    accept(offer)  # A second click.
    with pytest.raises(Refusal, match="Bills have been issued"):
        offers.decline(offer, today=TODAY, by=None)
    with pytest.raises(Refusal, match="Bills have been issued"):
        accept(offer, APRIL)


def test_a_waiting_offer_takes_in_the_next_versions_changes(company):
    ship(due_date={"days": 45})
    ship(due_date={"days": 45}, late_charge={"percent": Decimal(2)})
    accept(TermsOffer.objects.get())
    assert (terms_on(MARCH).late_charge.percent, terms_on(MARCH).due_date.days) == (2, 45)


def test_an_offer_lapses_once_the_shipped_file_is_loaded(company):
    as_an_early_version_installed("zayo-mt")
    company.run("setup")
    correct(company, "", "")
    assert "new terms" not in company.run("setup")


def test_only_a_manager_reads_it_on_home_and_decides(company, client, clerk, manager):
    as_an_early_version_installed("zayo-mt")
    company.run("setup")
    offer = TermsOffer.objects.get()
    with pytest.raises(NotAllowed):
        accept(offer, by=clerk)
    with pytest.raises(NotAllowed):
        offers.decline(offer, today=TODAY, by=clerk)

    client.force_login(manager)
    assert "New tariff terms" in client.get("/admin/").text
    assert "Excluded causes: adds suspended." in client.get(url_of(offer)).text
    client.post(f"/admin/tariffs/termsoffer/{offer.pk}/accept/", {"effective": MARCH})
    assert "suspended" in terms_on(MARCH).outage.excluded_causes
    assert "Excluded causes: adds suspended." in client.get(url_of(offer)).text
    assert "New tariff terms" not in client.get("/admin/").text
