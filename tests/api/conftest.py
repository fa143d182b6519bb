import pytest
from django.core.cache import cache
from rest_framework.authtoken.models import Token
from rest_framework.test import APIClient


@pytest.fixture
def api(db):
    """Gives a client that carries a user's token."""
    cache.clear()

    def client_of(user):
        client = APIClient(headers={"Authorization": f"Token {Token.objects.get_or_create(user=user)[0].key}"})
        client.default_format = "json"
        return client

    return client_of
