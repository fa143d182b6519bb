import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile

from api.models import ApiToken
from billing.accounts.models import Factor
from billing.ledger.models import Payment
from common.admin.links import list_url, url_of
from common.admin.pages import Page, ReadOnlyPage
from tests.company import call
from tests.operations.books import fill_books

PAGES = {model: page for model, page in admin.site._registry.items() if isinstance(page, Page)}
BILLING_PAGES = {model: page for model, page in PAGES.items() if model is not ApiToken}  # That one is a superuser's.
FACTORS = b"kind,percent,received,account\npiu,40,2026-01-05,A1\n"


def buttons(model, page, row):
    for name in page.actions_list:
        yield list_url(model, name), getattr(page, name).permission
    for name in page._extract_action_names(page.actions_detail):
        yield url_of(row, name), getattr(page, name).permission


@pytest.mark.slow
def test_every_page_opens_for_every_role_and_every_button_checks_it(company, client, auditor, clerk, manager):
    fill_books(company, manager)
    for user in (auditor, clerk, manager):
        client.force_login(user)
        for url in (
            "",
            "search/?q=A",
            "changes/",
            "missing-files/",
            "exports/",
            "calendar/",
            "ageing/",
            "books/",
            "books/?download=journal.csv",
            "ageing/?last=never",
        ):
            assert client.get(f"/admin/{url}").status_code == 200
        for model, page in BILLING_PAGES.items():
            listing = client.get(list_url(model))
            assert listing.status_code == 200, model
            row = listing.context["cl"].queryset.first()
            assert row is not None, f"fill_books makes no {model}"
            assert client.get(url_of(row)).status_code == 200, model
            for url, permission in buttons(model, page, row):
                assert (client.get(url).status_code == 403) != user.has_perm(permission), url
                assert user.has_perm(permission) or client.post(url).status_code == 403
                assert user != manager or user.has_perm(permission), url
            if not isinstance(page, ReadOnlyPage):
                assert client.get(url_of(row, "history")).status_code == 200, model
                assert user != auditor or client.post(url_of(row)).status_code == 403


def test_a_clerk_may_not_change_rates_by_form_or_by_import(company, client, clerk):
    client.force_login(clerk)
    for url in ("/admin/tariffs/rate/add/", "/admin/tariffs/rate/import/", "/admin/accounts/contractrate/import/"):
        assert client.post(url).status_code == 403


def test_an_import_is_previewed_and_then_kept_with_who_made_it(zayo, client, clerk):
    client.force_login(clerk)
    preview = client.post(
        list_url(Factor, "import"), {"import_file": SimpleUploadedFile("f.csv", FACTORS), "format": 0}
    )
    assert not Factor.objects.exists()
    client.post(list_url(Factor, "process_import"), preview.context["confirm_form"].initial)
    assert Factor.history.get().history_user == clerk
    assert b"piu,40,2026-01-05,A1,,,report,Bills dated on or after" in client.get(list_url(Factor, "export")).content


def test_a_preview_names_the_row_and_column_at_fault(zayo, client, clerk):
    client.force_login(clerk)
    upload = SimpleUploadedFile("f.csv", FACTORS + b"\npiu_8yy,140,2026-01-05,A1\n")
    preview = client.post(list_url(Factor, "import"), {"import_file": upload, "format": 0})
    [row] = preview.context["result"].invalid_rows
    assert (row.number, list(row.error_dict), "confirm_form" in preview.context) == (4, ["percent"], False)


@pytest.mark.parametrize("model", [model for model, page in PAGES.items() if not isinstance(page, ReadOnlyPage)])
def test_an_empty_form_is_refused_without_a_crash(company, admin_client, model):
    assert admin_client.post(list_url(model, "add"), {}).status_code in (200, 403)


def test_list_pages_make_no_more_queries_for_more_rows(zayo, admin_client, django_assert_max_num_queries):
    for number in range(2, 14):
        zayo.open_account(f"A{number}")
        zayo.factor("piu", 10, account=f"A{number}")
    zayo.import_calls(*(call(trunk_group=f"T{number}") for number in range(1, 14)))
    zayo.bill("2026-02-01")
    for model in PAGES:
        with django_assert_max_num_queries(12):
            admin_client.get(list_url(model))


def test_a_list_is_searched_through_its_relations_and_paged_in_order(zayo, admin_client, monkeypatch):
    def found(**asked):
        return [str(each) for each in admin_client.get(list_url(Payment), asked).context["cl"].result_list]

    monkeypatch.setattr(PAGES[Payment], "list_per_page", 2)
    zayo.open_account("A2", customer="Big Sky")
    zayo.load(
        payments=[
            {"account": f"A{n % 2 + 1}", "reference": f"R{n}", "date": f"2025-12-1{n}", "amount": 1} for n in range(5)
        ]
    )
    assert found(p=2) == ["Payment R2", "Payment R1"]
    assert found(q='"big sky"') == ["Payment R3", "Payment R1"]
    assert (found(q="sky r1"), found(q="a1 r1"), found(q='"')) == (["Payment R1"], [], [])


def test_a_pretended_date_shows_on_every_page(company, client, monkeypatch):
    assert b"Today is set to 2026-01-01" in client.get("/admin/login/").content
    monkeypatch.delenv("MEETPOINT_TODAY")
    assert b"Today is set" not in client.get("/admin/login/").content
