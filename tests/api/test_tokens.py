import re
import sqlite3
from contextlib import closing
from datetime import timedelta
from unittest.mock import patch
from urllib.request import Request, urlopen

import pytest
from django.contrib.auth.models import User
from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.utils import timezone
from rest_framework.authtoken.models import Token as PlainToken

from api.models import ApiToken
from common.admin.links import list_url, url_of
from tests.company import refused

NEW_PASSWORD = {"password1": "a long new one", "password2": "a long new one"}


@pytest.fixture
def make(company, clerk):
    cache.clear()

    def key(*options):
        said = company.run("drf_create_token", "clerk", *options)
        return re.fullmatch(r"Generated token ([0-9a-f]{40}) for user clerk\n", said)[1]

    return key


def works(key):
    reply = Client().get("/api/v1/tariffs/", headers={"Authorization": f"Token {key}"})
    assert reply.status_code in (200, 401)
    return reply.status_code == 200


def is_stored(text):
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {table}")
            if text in str(cursor.fetchall()):
                return True
    return False


def test_the_command_prints_a_key_that_is_not_stored(make):
    key = make()
    assert (works(key), works(key[::-1]), works("a\0b"), works("é")) == (True, False, False, False)
    assert (is_stored(key[:12]), is_stored(ApiToken.objects.get().digest)) == (False, True)
    assert not works(ApiToken.objects.get().digest)


def test_a_second_key_leaves_the_first_working_unless_it_resets(make):
    first, second = make(), make()
    assert (works(first), works(second)) == (True, True)
    third = make("-r")
    assert (works(first), works(second), works(third)) == (False, False, True)


def test_the_command_refuses_a_stranger_and_a_user_who_is_not_staff(company):
    User.objects.create_user("outsider")
    with refused("user nobody does not exist"):
        company.run("drf_create_token", "nobody")
    with refused("does not have staff status"):
        company.run("drf_create_token", "outsider")


def test_the_page_shows_a_key_once_and_a_second_click_makes_no_second_token(company, admin_client, clerk):
    first, second = (admin_client.post(list_url(ApiToken, "make"), {"user": clerk.pk, "name": "Uploads"}) for _ in "12")
    key = re.search(r"Token ([0-9a-f]{40})", first.content.decode())[1]
    assert ("no-store" in first["Cache-Control"], works(key), is_stored(key)) == (True, True, False)
    assert "already has a token named Uploads" in str(second.context["form"].errors)
    token = ApiToken.objects.get()
    for url in (list_url(ApiToken), url_of(token)):
        page = admin_client.get(url).content.decode()
        assert ("Uploads" in page, key in page, token.digest in page) == (True, False, False)
    admin_client.post(url_of(token, "end"))
    assert not works(key)


def test_a_token_works_through_its_last_day(company, make):
    key = make("--expires", "2026-01-05")
    company.on("2026-01-05")
    assert works(key)
    company.on("2026-01-06")
    assert not works(key)
    with refused("2026-01-05 has passed"):
        make("--expires", "2026-01-05")


def test_its_use_is_noted_once_a_minute(make):
    key = make()
    assert ApiToken.objects.get().last_used is None
    for seconds_ago, is_noted_again in ((None, True), (30, False), (90, True)):
        then = seconds_ago and timezone.now() - timedelta(seconds=seconds_ago)
        ApiToken.objects.update(last_used=then)
        works(key)
        assert (ApiToken.objects.get().last_used != then) == is_noted_again


@pytest.mark.parametrize("status", ["is_active", "is_staff"])
@pytest.mark.parametrize("is_plain", [False, True])
def test_a_token_ends_for_good_with_its_users_status(make, clerk, status, is_plain):
    key = PlainToken.objects.create(user=clerk).key if is_plain else make()
    for value in (False, True):
        setattr(clerk, status, value)
        clerk.save()
    assert not works(key)
    assert works(make())


def test_a_status_that_is_changed_behind_the_products_back_ends_it_too(make):
    key = make()
    for value in (False, True):
        User.objects.update(is_staff=value)
        assert not works(key)


@pytest.mark.parametrize("form", [NEW_PASSWORD | {"usable_password": "true"}, {"usable_password": "false"}])
def test_an_administrators_reset_ends_it(make, admin_client, clerk, form):
    clerk.set_password("old")
    clerk.save()
    key = make()
    assert admin_client.post(f"/admin/auth/user/{clerk.pk}/password/", form | {"unset-password": 1}).status_code == 302
    assert not works(key)


def test_changepassword_ends_it_and_the_users_own_change_does_not(company, make, client, clerk):
    key = make()
    with patch("getpass.getpass", return_value="set by the operator"):
        company.run("changepassword", "clerk")
    assert not works(key)
    key = make()
    client.post("/admin/login/", {"username": "clerk", "password": "set by the operator"})
    own = {"old_password": "set by the operator"} | {f"new_{name}": text for name, text in NEW_PASSWORD.items()}
    assert client.post("/admin/password_change/", own).url == "/admin/password_change/done/"
    assert works(key)


def test_a_key_that_a_script_stored_in_full_works_and_is_digested(make, clerk):
    key = PlainToken.objects.create(user=clerk).key
    assert (works(key), is_stored(key), works(key)) == (True, False, True)


@pytest.mark.slow
@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite has one write lock")
def test_a_read_does_not_wait_for_a_writer(installation):
    installation.add_users()
    key = installation.run("drf_create_token", "clerk").split()[2]
    request = Request(f"{installation.serve()}/api/v1/tariffs/", headers={"Authorization": f"Token {key}"})
    with closing(sqlite3.connect(installation.home / "meetpoint.sqlite3", timeout=60)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert urlopen(request, timeout=60).status == 200
