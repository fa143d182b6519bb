import io
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

from backoffice.pages import charts
from billing.accounts.models import Account
from billing.runs import print_counts
from billing.runs.delivery import mark_mailed, waiting_for_print
from billing.runs.next_bill import count_due
from billing.usage.models import DayVolume
from common.admin.links import url_of
from tests.company import call, refused, tampering


def test_home_shows_each_role_its_own_work(owing, client, clerk, manager, auditor):
    owing.import_calls(call("2026-02-02"))
    owing.pay(1200, "2026-02-20")
    owing.dispute(10)
    owing.account().claims.update(stage="recommended")
    items = (
        "Trunk groups whose files are missing",
        "Accounts with unapplied cash",
        "Claims to decide",
        "Minutes carried",
    )
    for user, shown in ((clerk, [1, 1, 0, 1]), (manager, [1, 1, 1, 1]), (auditor, [0, 0, 0, 1])):
        client.force_login(user)
        assert [client.get("/admin/").content.decode().count(item) for item in items] == shown


def test_the_minutes_chart_follows_imports_and_withdrawals_and_verify_checks_it(zayo):
    zayo.on("2026-02-20")
    zayo.import_calls(call("2026-01-05"), call("2026-01-06"), call("2026-02-02"))
    zayo.import_calls(call("2026-02-03"), name="wrong.csv")
    zayo.run("withdraw_usage", "wrong.csv", "--reason", "Test")
    assert charts.minutes(date(2026, 2, 20)).series["Originating"] == [0, 0, 0, 0, 200, 100]
    with tampering():
        DayVolume.objects.filter(day="2026-01-06").update(milliseconds=1)
    with refused("The minutes carried on 2026-01-06 differ"):
        zayo.run("verify")


def test_home_counts_what_the_bill_run_and_the_print_page_would_take(zayo):
    zayo.open_account("A2", email="ap@example.com")
    zayo.open_account("A3", "onvoy-mt", bill_day=15)
    zayo.open_account("A4", opened="2026-02-10")
    zayo.bill("2026-02-01")
    assert print_counts.count_to_print() == waiting_for_print().count() == 2
    mark_mailed([zayo.invoice(), zayo.invoice(ban="A2")], day=date(2026, 2, 1), today=date(2026, 2, 1), by=None)
    assert print_counts.count_to_print() == waiting_for_print().count() == 1
    days = (date(2026, 2, 15), date(2026, 2, 16), date(2026, 3, 1))
    assert [count_due(Account.objects.all(), day) for day in days] == [0, 1, 4]


def test_an_empty_installation_shows_the_steps_to_a_first_bill(company, admin_client):
    assert b"Steps to a first bill" in admin_client.get("/admin/").content


@pytest.mark.parametrize("words", ["288", "zayo-000001", "X1", "77120"])
def test_one_box_finds_a_cic_an_invoice_a_claim_or_a_check(owing, admin_client, words):
    owing.load(accounts={"account": "A1", "cic": "0288"})
    owing.pay(1, "2026-02-20", "77120")
    owing.dispute(10)
    account = owing.account()
    found = {
        "288": account,
        "zayo-000001": owing.invoice(),
        "X1": account.claims.get(),
        "77120": account.payments.get(),
    }
    assert admin_client.get("/admin/search/", {"q": words}).url == url_of(found[words])


def test_changes_say_who_changed_what(zayo, client, clerk):
    client.force_login(clerk)
    client.post(url_of(zayo.account(), "close"), {"last_day": "2026-05-05"})
    assert "<td>clerk</td>" in (page := client.get("/admin/changes/").content.decode())
    assert "closed: blank → 2026-05-05" in page


def test_a_customers_text_stays_text_in_pages_and_workbooks(owing, admin_client):
    name = '=HYPERLINK("x")<script>alert(1)</script>'
    owing.load(accounts={"account": "A1", "customer": name})
    for url in (url_of(owing.account()), "/admin/ageing/", "/admin/search/?q=A"):
        assert b"<script>alert" not in admin_client.get(url).content
    sheet = load_workbook(io.BytesIO(admin_client.get("/admin/exports/?download=ageing.xlsx").content)).active
    assert [(cell.value, cell.data_type) for cell in sheet[2][1:3]] == [(name, "s"), (1000, "n")]
    owing.run("export", "invoices", "--excel", str(owing.folder / "out.xlsx"))
    assert load_workbook(owing.folder / "out.xlsx").active["B2"].value == datetime(2026, 2, 1)


def test_documents_need_a_role(owing, client, django_user_model):
    url = url_of(owing.invoice(), "pdf")
    assert client.get(url).status_code == 302
    client.force_login(django_user_model.objects.create_user("stranger", is_staff=True))
    assert [
        client.get(each).status_code for each in (url, "/admin/exports/?download=lines.csv", "/admin/search/?q=A")
    ] == [403] * 3


def test_five_wrong_passwords_lock_a_name_out(client, clerk):
    clerk.set_password("right")
    clerk.save()
    tries = [
        client.post("/admin/login/", {"username": "clerk", "password": word}) for word in ["wrong"] * 5 + ["right"]
    ]
    assert [reply.status_code for reply in tries] == [200] * 4 + [429] * 2
