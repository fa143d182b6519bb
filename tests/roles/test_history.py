"""A record's history can be read by all and saved by none, and tells who changed what without permission."""

import pytest
from django.contrib.auth.models import Group, Permission, User
from django.urls import reverse

from billing.accounts.models import Factor, Service
from common.admin.links import list_url, url_of
from tariffs.models import Carrier, Rate
from tests.operations.books import fill_books

FORGED = {"name": "Zayo", "remittance_address": "A thief's box", "approval_limit": 0}


def first_version(row):
    view = f"admin:{row._meta.app_label}_{row._meta.model_name}_simple_history"
    return reverse(view, args=[row.pk, row.history.earliest().pk])


def save_as(user, row, **changes):
    """What the History address once let anyone do."""
    for name, value in changes.items():
        setattr(row, name, value)
    row._history_user = user
    row.save()


@pytest.mark.parametrize("has_doorkeeper", [True, False])
def test_an_earlier_version_is_shown_and_never_saved(company, client, settings, auditor, manager, has_doorkeeper):
    if not has_doorkeeper:
        settings.MIDDLEWARE = [each for each in settings.MIDDLEWARE if "Doorkeeper" not in each]
    carrier = Carrier.objects.get(code="zayo")
    for user in (auditor, manager):
        client.force_login(user)
        assert client.post(first_version(carrier), FORGED).status_code == 403
        assert b"it cannot be saved" in client.get(first_version(carrier)).content
    assert Carrier.objects.get(code="zayo").remittance_address == ""
    assert client.get("/admin/tariffs/carrier/x/history/y/").status_code == 404


def test_importing_takes_the_permission_to_change_as_well_as_to_add(company, client, auditor):
    auditor.user_permissions.add(Permission.objects.get(codename="add_service"))
    client.force_login(auditor)
    assert client.get(list_url(Service, "import")).status_code == 403


def test_changes_made_without_permission_are_listed(zayo, client, auditor, clerk, manager):
    zayo.factor("piu", 10)
    rate = Rate.objects.filter(tariff__code="example-interstate").first()
    save_as(auditor, Carrier.objects.get(code="zayo"), remittance_address="A thief's box")
    save_as(clerk, rate, rate="0.000001")
    save_as(clerk, Factor.objects.get(), percent=20)
    save_as(manager, rate, rate="0.003000")
    User.objects.filter(pk__in=[clerk.pk, manager.pk]).update(is_active=False)  # They are still judged by their roles.
    assert zayo.columns("unauthorized_changes", "user record change permission") == [
        "clerk Rate rate: 0.003000 → 0.000001 tariffs.change_rate",
        "auditor Carrier remittance address: blank → A thief's box tariffs.change_carrier",
    ]
    client.force_login(auditor)
    assert client.get("/admin/changes/unauthorized/").content.count(b"Lacks the permission") == 2


def test_a_promotion_does_not_hide_an_earlier_change(company, admin_client, auditor):
    save_as(auditor, Carrier.objects.get(code="zayo"), remittance_address="A thief's box")
    form = {"username": "auditor", "is_active": "on", "is_staff": "on", "groups": Group.objects.get(name="Manager").pk}
    admin_client.post(url_of(auditor), form | {"date_joined_0": "2026-01-01", "date_joined_1": "01:00"})
    save_as(auditor, Carrier.objects.get(code="zayo"), phone="555-0100")
    assert company.columns("unauthorized_changes", "change finding") == [
        "remittance address: blank → A thief's box Has it now, but the role was changed later"
    ]


def test_ordinary_work_is_not_listed(company, manager):
    fill_books(company, manager)
    assert company.export("unauthorized_changes") == []
