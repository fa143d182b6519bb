import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.throttling import UserRateThrottle

from api.urls import RESOURCES
from billing.accounts.models import Account
from common.jobs import queue
from tests.company import CALL_COLUMNS, IN_STATE, as_csv, call, incoming
from tests.operations.books import fill_books

ACCOUNT = {"ban": "A2", "customer": "New", "tariff": "zayo-mt", "interstate_tariff": "example-interstate"}
ACCOUNT |= {"bill_day": 1, "opened": "2026-01-01"}
MANAGERS_ONLY = {
    *("usage-files/withdraw", "deposits/apply", "deposits/release", "deposits/refund"),
    *("disputes/decide", "disputes/admit", "notices/act", "notices/restore", "notices/withdraw"),
}


@pytest.mark.slow
def test_every_route_against_every_role(company, api, client, auditor, clerk, manager):
    fill_books(company, manager)
    for name, resource in RESOURCES.items():
        one = f"/api/v1/{name}/{resource.queryset.first().pk}/"
        reads, writes = [f"/api/v1/{name}/", one], {}
        for method, verb, url in (("create", "post", reads[0]), ("partial_update", "patch", one)):
            writes |= {f"{name}/{method}": (verb, url)} if hasattr(resource, method) else {}
        for action in resource.get_extra_actions():
            if "post" in action.mapping:
                writes[f"{name}/{action.url_path}"] = ("post", f"{one}{action.url_path}/")
            else:
                reads.append(f"{one}{action.url_path}/")
        for url in reads:
            assert (client.get(url).status_code, api(auditor).get(url).status_code) == (401, 200), url
        for route, (verb, url) in writes.items():
            refused = [getattr(api(user), verb)(url).status_code == 403 for user in (auditor, clerk, manager)]
            assert refused == [route != "accounts/rating-preview", route in MANAGERS_ONLY, False], route
            assert getattr(client, verb)(url).status_code == 401


def test_a_month_through_the_api(zayo, api, clerk, manager):
    def post(user, path, status=200, **body):
        reply = api(user).post(f"/api/v1/{path}/", body)
        assert reply.status_code == status, reply.json()
        queue.run_queued()
        return reply.json()

    zayo.on("2026-02-01")
    upload = SimpleUploadedFile("jan.csv", as_csv([call(seconds=30000)], CALL_COLUMNS).encode())
    assert api(clerk).post("/api/v1/usage-files/", {"file": upload}, format="multipart").status_code == 202
    post(clerk, "bill-runs", 202)
    [draft] = api(clerk).get("/api/v1/invoices/?status=draft&account__ban=A1").json()["results"]
    issued = post(clerk, f"invoices/{draft['id']}/issue", content_digest=draft["content_digest"])
    assert (issued["number"], issued["balance_due"]) == ("ZAYO-000001", "8.39")
    [line] = api(clerk).get(f"/api/v1/invoices/{draft['id']}/lines/").json()["results"]
    assert (line["quantity"], line["rate"], line["amount"]) == ("500", "0.0167861", "8.39")

    zayo.on("2026-02-10")
    bills = [{"invoice": "ZAYO-000001", "amount": "6.39"}]
    post(clerk, "payments", 201, account="A1", reference="P", date="2026-02-10", amount="6.39", bills=bills)
    claim = post(
        clerk, "disputes", 201, reference="X", invoice="ZAYO-000001", received="2026-02-10", amount="2", reason="Why"
    )
    post(clerk, f"disputes/{claim['id']}/recommend", amount="2", reasons="Fair")
    assert post(manager, f"disputes/{claim['id']}/decide", granted="2", reasons="Fair")["status"] == "granted"
    zayo.bill("2026-03-01")
    assert zayo.columns("invoices", "payments credits balance_due")[-1] == "6.39 -2.00 0.00"


def test_a_rating_preview_stores_nothing(zayo, api, auditor):
    zayo.import_calls(incoming(IN_STATE, seconds=60000))
    asked = {"first_day": "2026-01-01", "last_day": "2026-01-31", "supposing": {"piu": 30}}
    reply = api(auditor).post(f"/api/v1/accounts/{zayo.account().pk}/rating-preview/", asked).json()
    assert (reply["total"], [line["quantity"] for line in reply["lines"]]) == ("0.70", ["300", "700"])
    assert zayo.export("invoices") == []


def test_an_idempotency_key_repeats_the_reply_and_not_the_write(company, api, clerk):
    def post(body):
        return api(clerk).post("/api/v1/accounts/", body, headers={"Idempotency-Key": "k"})

    assert post(ACCOUNT | {"bill_day": 0}).status_code == 400
    first, second = post(ACCOUNT), post(ACCOUNT)
    assert (second.status_code, second.json()) == (201, first.json())
    assert post(ACCOUNT | {"ban": "A3"}).status_code == 409
    assert Account.history.get().history_user == clerk


def test_a_draft_that_changed_is_remade_even_under_an_idempotency_key(zayo, api, clerk):
    def issue():
        draft = zayo.invoice()
        body = {"content_digest": draft.content_digest}
        return api(clerk).post(f"/api/v1/invoices/{draft.pk}/issue/", body, headers={"Idempotency-Key": "k"})

    zayo.on("2026-02-01")
    zayo.run("bill")
    zayo.charge(70)
    assert (issue().status_code, zayo.invoice().new_charges) == (409, 70)
    assert issue().json()["number"] == "ZAYO-000001"


@pytest.mark.parametrize(
    ("path", "body", "status", "code", "field"),
    [
        ("accounts/", ACCOUNT | {"closed": "2025-01-01"}, 400, "invalid", "closed"),
        ("accounts/", ACCOUNT | {"opened": "0226-01-01"}, 400, "invalid", "opened"),
        (
            "factors/",
            {"kind": "piu", "percent": "1.5", "received": "2026-01-01", "account": "A1"},
            400,
            "invalid",
            "percent",
        ),
        ("payments/", {"account": "A1", "reference": "P", "date": "2026-01-02", "amount": "1"}, 409, "refused", "date"),
        ("nowhere/", {}, 404, "not_found", None),
    ],
)
def test_errors_have_one_shape(zayo, api, clerk, path, body, status, code, field):
    reply = api(clerk).post(f"/api/v1/{path}", body)
    error = reply.json()
    assert (reply.status_code, error["code"], next(iter(error["fields_at_fault"]), None)) == (status, code, field)
    assert error["message"]


def test_lists_are_paged_and_requests_are_limited(company, api, clerk, monkeypatch):
    monkeypatch.setattr(UserRateThrottle, "THROTTLE_RATES", {"user": "1/minute"})
    page = api(clerk).get("/api/v1/tariffs/?page_size=4&page=2").json()
    assert (page["count"], len(page["results"]), page["next"]) == (6, 2, None)
    assert api(clerk).get("/api/v1/tariffs/").json()["code"] == "throttled"


def test_the_openapi_page_loads_nothing_from_outside(db, client):
    page = client.get("/api/v1/docs/").content.decode()
    assert "/static/drf_spectacular_sidecar/" in page
    assert "https://" not in page
