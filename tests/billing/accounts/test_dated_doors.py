"""Dated changes through the forms and the API."""

from datetime import date

import pytest
from django.urls import reverse

from billing.accounts.models import Service, TrunkGroup
from billing.runs.admin.dated_pages import timeline_grid
from common.admin.links import url_of
from tests.company import call


@pytest.fixture
def billed(zayo, client, clerk):
    zayo.open_account("A2")
    zayo.load(services="service,account,monthly,start\nS1,A1,300,2026-01-01")
    zayo.import_calls(call("2026-01-20"))
    zayo.bill("2026-03-01")
    client.force_login(clerk)
    return zayo


def send(client, record, **answers):
    """Send the record's form as it opens, but for these answers."""
    form = client.get(url_of(record)).context["adminform"].form
    fields = {field.name: field.value() for field in form if field.value() not in (None, False)}
    return client.post(url_of(record), fields | answers)


def reviewed(page):
    return page.context["adminform"].form["reviewed"].value()


def prices():
    return [span.values["monthly"] for span in Service.objects.get().timeline.spans]


def test_a_billed_price_asks_for_a_day_and_shows_the_next_bill_before_it_saves(billed, client):
    service = Service.objects.get()
    assert "Give the day of the change" in send(client, service, monthly=360).text
    rise = {"monthly": 360, "effective": "2026-03-17"}
    page = send(client, service, **rise)
    assert "Gains $90.00" in page.text  # Half of March, and April.
    assert "Nothing is saved yet" in page.text
    assert "Please correct" not in page.text
    other = send(client, service, monthly=360, is_correction="on", reviewed=reviewed(page))
    assert "Gains $240.00" in other.text
    assert prices() == [300]
    assert send(client, service, reviewed=reviewed(page), **rise).status_code == 302
    send(client, service, reviewed=reviewed(page), **rise)
    assert prices() == [300, 360]
    assert "Timeline" in client.get(url_of(service)).text

    removal = reverse("admin:accounts_service_remove_a_change", args=[service.pk])
    assert "Loses $90.00" in client.get(removal).text
    assert client.post(removal, {"effective": "2026-03-17"}).status_code == 302
    assert client.post(removal, {"effective": "2026-03-17"}).status_code == 200
    assert prices() == [300]


def test_an_edit_that_cannot_reach_a_bill_saves_at_once(billed, client):
    assert send(client, Service.objects.get(), description="DS1").status_code == 302
    assert Service.objects.get().description == "DS1"


def test_the_forecast_of_a_handover_moves_calls_and_keeps_nothing(billed, client, settings):
    stored = set(settings.HOME.rglob("*.parquet"))
    page = send(client, TrunkGroup.objects.get(code="T1"), account=billed.account("A2").pk, effective="2026-01-16")
    assert "Loses $1.71" in page.text  # The call, and the 1.5% late charge on it.
    assert "Gains $1.68" in page.text
    assert set(settings.HOME.rglob("*.parquet")) == stored
    assert TrunkGroup.objects.get(code="T1").account.ban == "A1"
    billed.run("verify")


def test_the_forecast_of_a_bill_day_shows_the_new_date(billed, client):
    assert "2026-03-15, in place of 2026-04-01" in send(client, billed.account(), bill_day=15, is_correction="on").text


@pytest.mark.parametrize(
    ("route", "field", "value"),
    [("services", "monthly", "360"), ("trunk-groups", "account", "A2"), ("accounts", "bill_day", "15")],
)
def test_the_api_dates_and_removes_a_change(billed, api, clerk, route, field, value):
    client = api(clerk)
    before = client.get(f"/api/v1/{route}/").json()["results"][0]
    address = f"/api/v1/{route}/{before['id']}/"
    after = client.patch(address, {field: value, "effective": "2026-03-10"}).json()
    assert after["timeline"][1:] == [{"effective": "2026-03-10", field: value}]
    assert client.patch(address, after).json() == after
    assert client.post(f"{address}remove-change/", {"effective": date(2026, 3, 10)}).json() == before


def test_a_timeline_shows_a_choice_as_the_form_does(billed):
    billed.load(trunk_groups="trunk_group,routing,effective\nT1,tandem,2026-03-10")
    grid = timeline_grid(TrunkGroup.objects.get(code="T1"))
    assert [row.cells[2] for row in grid.rows] == ["Tandem", "Direct"]
