"""Sending one request as each role, and finding what it changed in the database."""

import json

from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.db import connection
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from api import tokens
from tests.company import undone
from tests.roles.books import NOW
from tests.roles.doors import ROLES

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE")
ANY_REQUEST_MAY_CHANGE = {"django_session", "axes_accesslog.logout_time", "api_apitoken.last_used"}


def sign_in_everyone():
    """Return each role's session cookie and token, with the password `secret`."""
    credentials = {"Visitor": {}}
    for role in ROLES[1:]:
        user = User.objects.create_user(role, password="secret", is_staff=True, is_superuser=role == "Superuser")
        user.groups.set(Group.objects.filter(name=role))
        client = Client()
        client.force_login(user)
        cookie = f"sessionid={client.cookies['sessionid'].value}"
        credentials[role] = {"Cookie": cookie, "Authorization": f"Token {tokens.make_token(user, **NOW)}"}
    return credentials


def knock(client, method, address, *, body, is_json, headers):
    """Return the reply's status, and the tables or columns that the request changed. The change is then undone."""
    for value in body.values():
        if hasattr(value, "seek"):
            value.seek(0)
    content = json.dumps(body) if is_json else encode_multipart(BOUNDARY, body)
    kind = "application/json" if is_json else MULTIPART_CONTENT
    statements, after = [], None

    def watch(execute, sql, *arguments):
        statements.append(sql.lstrip(" (").split(None, 1)[0].upper())
        return execute(sql, *arguments)

    cache.clear()  # Of rate limits.
    with undone():
        with connection.execute_wrapper(watch):
            reply = client.generic(method, address, content, kind, headers=headers)
        if set(statements) - {"SELECT", "SAVEPOINT", "RELEASE", "ROLLBACK", "PRAGMA"}:
            after = _everything()
    return reply.status_code, _differences(_everything(), after) if after else set()


def _everything():
    """Return each table's columns, with their values in the order of the rows' keys."""
    tables = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {table} ORDER BY 1")
            names = [column[0] for column in cursor.description]
            rows = cursor.fetchall()
            tables[table] = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    return tables


def _differences(before, after):
    changed = set()
    for table, columns in before.items():
        if table not in ANY_REQUEST_MAY_CHANGE:
            changed |= {f"{table}.{name}" for name, values in columns.items() if after[table][name] != values}
    return changed - ANY_REQUEST_MAY_CHANGE
