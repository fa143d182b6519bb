"""The API against its own description, with generated requests."""

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import given, settings
from rest_framework.authtoken.models import Token
from rest_framework.throttling import UserRateThrottle
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from api.urls import RESOURCES
from tests.operations.books import fill_books

pytestmark = pytest.mark.generated

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def schema(company, manager, monkeypatch):
    fill_books(company, manager)
    monkeypatch.setattr(UserRateThrottle, "THROTTLE_RATES", {"user": None})
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)  # They would end the test's transaction.
    yield schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", get_wsgi_application())
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.slow
def test_no_request_gets_a_server_error_or_an_undescribed_reply(schema, manager):
    headers = {"Authorization": f"Token {Token.objects.create(user=manager).key}"}
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 50
    for operation in operations:
        real_id = RESOURCES[operation.path.split("/")[3]].queryset.first().pk
        options = {"path_parameters": {"id": real_id}} if "{id}" in operation.path else {}

        @settings(max_examples=4)
        @given(case=operation.as_strategy(**options))
        def check(case):
            case.call_and_validate(headers=headers, checks=CHECKS)

        check()
