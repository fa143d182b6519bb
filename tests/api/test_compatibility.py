"""The API against a snapshot of its schema.

To guard what has been added since: `python manage.py spectacular --file tests/api/openapi.yaml`.
"""

import json
from copy import deepcopy
from pathlib import Path

import pytest
import yaml

from tests.api.breaking_changes import breaking_changes


@pytest.fixture(scope="module")
def snapshot():
    return yaml.load(
        Path(__file__).with_name("openapi.yaml").read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    )


def test_no_change_since_the_snapshot_breaks_a_client(snapshot, client, db):
    assert breaking_changes(snapshot, json.loads(client.get("/api/v1/schema/?format=json").content)) == []


def changed(snapshot, path, value):
    """The changes to the accounts route when one thing is set, or deleted by None. A `+` adds to a list."""
    route = "/api/v1/accounts/"
    old = snapshot | {"paths": {route: snapshot["paths"][route]}}
    new = deepcopy(old)
    *parents, last = path.split(".")
    node = new["components"]["schemas"] | new["paths"][route] if parents else new["paths"][route]
    for key in parents:
        node = node[int(key) if isinstance(node, list) else key]
    if last == "+":
        node.append(value)
    elif value is None:
        del node[last]
    else:
        node[last] = value
    return breaking_changes(old, new)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("post", None, "POST /api/v1/accounts/: is gone"),
        ("post.responses.201", None, "reply 201 is gone"),
        ("post.operationId", "open_account", "operationId"),
        ("get.parameters.0.name", "number", "parameters.query.ban is gone"),
        ("get.parameters.0.required", True, "parameters.query.ban is now required"),
        ("Account.properties.ban", None, "reply 200.results[].ban is gone"),
        ("Account.properties.opened.nullable", True, "opened may now be null"),
        ("Account.properties.estimated_monthly.type", "number", "estimated_monthly has changed its type"),
        ("Account.required", [], "ban may now be left out"),
        ("AccountRequest.required.+", "email", "request.email is now required"),
        ("AccountRequest.properties.closed.nullable", None, "closed may no longer be null"),
        ("AccountRequest.properties.bill_day.maximum", 28, "bill_day accepts less"),
        ("AccountRequest.properties.tariff.enum", ["zayo-mt"], "tariff accepts less"),
        ("AccountRequest.properties.cic.oneOf.0.pattern", "^0", "cic has changed its form"),
        ("Error.properties.code", None, "reply 400.code is gone"),
    ],
)
def test_the_guard_catches_a_breaking_change(snapshot, path, value, words):
    assert words in "\n".join(changed(snapshot, path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("put", {"operationId": "accounts_replace", "responses": {}}),
        ("get.parameters.+", {"in": "query", "name": "opened", "schema": {"type": "string"}}),
        ("Account.properties.nickname", {"type": "string"}),
        ("Account.properties.closed.nullable", None),
        ("Account.properties.ban.description", "In other words."),
        ("AccountRequest.properties.nickname", {"type": "string"}),
        ("AccountRequest.properties.ban.maxLength", 80),
        ("AccountRequest.properties.cic", {"type": "string"}),
        ("AccountRequest.required", ["ban"]),
    ],
)
def test_the_guard_lets_the_api_grow(snapshot, path, value):
    assert changed(snapshot, path, value) == []
