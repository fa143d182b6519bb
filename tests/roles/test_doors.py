"""Every route, by every method, as every role, against the manual's table of roles."""

import pytest
from django.contrib import admin
from django.http import HttpResponse
from django.urls import path

from config import urls
from tests.company import undone
from tests.roles.api_doors import api_doors
from tests.roles.books import open_books
from tests.roles.button_doors import button_doors, site_doors
from tests.roles.doors import ROLES, roles_by_work, routes
from tests.roles.knocks import METHODS, knock, sign_in_everyone
from tests.roles.record_doors import record_doors

DOORS = record_doors() | button_doors() | site_doors() | api_doors()
SHARES = 6  # So that several processes can take part.

urlpatterns = [path("admin/forgotten/", admin.site.admin_view(lambda _: HttpResponse("Open"))), *urls.urlpatterns]


def test_every_route_is_classed():
    assert set(routes()) == {name for name in DOORS if "," not in name}


def test_every_kind_of_work_in_the_manual_has_routes():
    assert {work for door in DOORS.values() for work in (door.reads, door.writes)} - {None} == set(roles_by_work())


def test_a_route_that_nobody_classed_is_found_and_is_closed_even_to_a_superuser(admin_client, settings):
    settings.ROOT_URLCONF = __name__
    assert set(routes()) - set(DOORS) == {"/admin/forgotten/"}
    assert [send("/admin/forgotten/").status_code for send in (admin_client.get, admin_client.post)] == [403, 403]


def _value(value, books):
    return value(books) if callable(value) else value


def faults_at(door, books, client):
    allowed, address = roles_by_work(), _value(door.address, books)
    for role in ROLES:
        books.role, headers = role, books.credentials[role]
        body = _value(door.body, books) or {}
        for method in METHODS:
            status, changed = knock(client, method, address, body=body, is_json=door.is_json, headers=headers)
            may_write = method == door.method and role in allowed[door.writes]
            if status >= 500:
                yield f"{method} {address} as {role} gets {status}"
            if changed and not may_write:
                yield f"{method} {address} as {role} changes {sorted(changed)[:4]}"
            if may_write and not changed:  # Or the others might have been turned away only for a bad body.
                yield f"{method} {address} as {role} changes nothing, and gets {status}"
            if method == "GET" and door.reads and (status == 200) != (role in allowed[door.reads]):
                yield f"GET {address} as {role} gets {status}"


@pytest.mark.slow
@pytest.mark.generated
@pytest.mark.parametrize("share", range(SHARES))
def test_a_valid_request_changes_the_database_only_for_the_roles_that_the_manual_names(company, client, share):
    books, faults = open_books(company), []
    books.credentials = sign_in_everyone()
    client.raise_request_exception = False
    for door in list(DOORS.values())[share::SHARES]:
        with undone():
            faults += faults_at(door, books, client)
    assert not faults, "\n".join(faults)
