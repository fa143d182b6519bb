"""A request does what it asks, or is refused."""

import pytest

from api.urls import RESOURCES
from billing.accounts.models import Account
from billing.ledger.models import Payment
from billing.runs.models import BillRun
from common.admin.links import list_url
from deposits.models import Deposit
from disputes.models import Analysis, Claim
from tests.company import call

JANUARY = {"first_day": "2026-01-01", "last_day": "2026-01-31"}
PAYMENT = {"account": "A1", "reference": "P", "date": "2026-02-01", "amount": "5"}


def at_fault(reply):
    return reply.status_code, list(reply.json()["fields_at_fault"])


@pytest.mark.parametrize(
    ("path", "body", "field"),
    [
        ("bill-runs/", {"acount": "A1", "issue": True}, "acount"),
        ("bill-runs/?account=A1", {"issue": True}, "account"),
        ("bill-runs/", [], "non_field_errors"),
        ("bill-runs/", {"id": 1, "items": [{"account": "A1"}], "issue": True}, "items"),
        ("bill-runs/", {"mode": "issue"}, "mode"),
        ("payments/", PAYMENT | {"kind": "refund"}, "kind"),
        ("accounts/1/rating-preview/", JANUARY | {"supposing": {"piu": 5, "trunk_group": "T1"}}, "trunk_group"),
        ("accounts/1/rating-preview/", JANUARY | {"supposing": {"pvu": 5, "piu_scope": "originating"}}, "piu"),
        ("payments/", PAYMENT | {"bills": [{"invoice": "ZAYO-000001", "amount": "5", "late": 1}]}, "bills.late"),
        ("accounts/1/rating-preview/", JANUARY | {"supposing": {"pui": 70}}, "supposing.pui"),
        ("accounts/1/rating-preview/", JANUARY | {"supposing": {"miles": 5}}, "trunk_group"),
        ("accounts/1/rating-preview/", JANUARY | {"supposing": {"miles": 5, "trunk_group": "T9"}}, "trunk_group"),
    ],
)
def test_a_field_that_would_be_passed_over_is_refused_by_name(owing, api, clerk, path, body, field):
    runs = BillRun.objects.count()
    reply = api(clerk).post(f"/api/v1/{path.replace('/1/', f'/{owing.account().pk}/')}", body)
    assert at_fault(reply) == (400, [field])
    assert (BillRun.objects.count(), Payment.objects.count()) == (runs, 0)


def test_a_misspelling_is_answered_with_the_right_name(company, api, clerk):
    assert "Did you mean account?" in api(clerk).post("/api/v1/bill-runs/", {"acount": "A1"}).json()["message"]
    odd = api(clerk).generic("POST", "/api/v1/bill-runs/", '{"\\ud800": 1}', "application/json")
    assert at_fault(odd) == (400, ["\\ud800"])


@pytest.mark.parametrize("resource", RESOURCES)
def test_every_list_refuses_an_unknown_filter(company, api, auditor, resource):
    assert at_fault(api(auditor).get(f"/api/v1/{resource}/?acount__ban=A1")) == (400, ["acount__ban"])
    assert api(auditor).get(f"/api/v1/{resource}/?page=1&page_size=5&format=json").status_code == 200


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("usage-files/?is_withdrawn=maybe", "is_withdrawn"),
        ("invoices/?status=draft&status=issued", "status"),
        ("invoices/?page_size=many", "page_size"),
        ("tariffs/1/in-force/?day=2026-01-01", "day"),
        ("accounts/?ban=A%00", "ban"),
        ("accounts/?customer__name=%00", "customer__name"),
    ],
)
def test_a_filter_that_would_be_passed_over_is_refused(company, api, auditor, query, field):
    assert at_fault(api(auditor).get(f"/api/v1/{query}")) == (400, [field])


def test_a_nul_character_is_refused_in_the_admin_too(company, client, admin_client):
    for url in (f"{list_url(Account)}?q=%00", f"{list_url(Payment)}?kind__exact=%00", "/admin/auth/user/%00/change/"):
        assert admin_client.get(url).status_code == 400
    assert client.post("/admin/login/", {"username": "a\0", "password": "b"}).status_code == 400


def test_a_reply_can_be_sent_back_whole(zayo, api, clerk):
    zayo.factor("piu", 10)
    for resource, change in (("accounts", {"bill_day": 2}), ("factors", {"percent": "20"})):
        [record] = api(clerk).get(f"/api/v1/{resource}/").json()["results"]
        reply = api(clerk).patch(f"/api/v1/{resource}/{record['id']}/", record | change | {"id": 999})
        assert reply.json() | {"timeline": None} == record | change | {"timeline": None}
    zayo.on("2026-02-01")
    zayo.run("bill")
    [draft] = api(clerk).get("/api/v1/invoices/").json()["results"]
    assert [api(clerk).post(f"/api/v1/invoices/{draft['id']}/issue/", draft).status_code for _ in range(2)] == [200] * 2


def test_an_action_refuses_a_figure_that_it_would_not_use(owing, api, manager):
    owing.load(deposits={"reference": "D", "account": "A1", "kind": "deposit", "amount": 50, "received": "2026-02-01"})
    url = f"/api/v1/deposits/{Deposit.objects.get().pk}/"
    for field in ("amount", "remainder"):
        assert at_fault(api(manager).post(f"{url}release/", {field: "5.00"})) == (400, [field])
    for body in ({"amount": 50}, api(manager).get(url).json()):
        assert api(manager).post(f"{url}release/", body).json()["status"] == "released"


@pytest.mark.parametrize("figures", [{"miles": 12}, {"miles": 12, "trunk_group": "T9"}, {"piu": 50, "miles": 0}])
def test_miles_need_a_route_of_the_bill(zayo, api, clerk, figures):
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    zayo.dispute(1, received="2026-02-01")
    url = f"/api/v1/disputes/{Claim.objects.get().pk}/analyse/"
    assert (at_fault(api(clerk).post(url, figures)), Analysis.objects.count()) == ((400, ["trunk_group"]), 0)
    assert api(clerk).post(url, figures | {"trunk_group": "T1"}).status_code == 200


@pytest.mark.parametrize(("kind", "media_type"), [("pdf", "application/pdf"), ("csv", "text/csv")])
def test_a_download_can_be_asked_for_by_its_type(owing, api, auditor, kind, media_type):
    def get(invoice, accept):
        return api(auditor).get(f"/api/v1/invoices/{invoice}/{kind}/", headers={"Accept": accept})

    for accept in (media_type, f"{media_type}; charset=utf-8", "*/*", "application/json"):
        assert get(owing.invoice().pk, accept)["Content-Type"].startswith(media_type)
    assert get(999_999, media_type).json()["code"] == "not_found"
    assert get(owing.invoice().pk, "image/png").status_code == 406


def test_an_actions_description_names_its_fields(db, client):
    paths = client.get("/api/v1/schema/?format=json").json()["paths"]
    described = paths["/api/v1/disputes/{id}/decide/"]["post"]["description"]
    assert "`granted`, `reasons`, `is_compromise` (optional)" in described
