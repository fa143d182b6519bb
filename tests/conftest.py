from unittest.mock import patch

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.test.utils import setup_databases, teardown_databases
from hypothesis import HealthCheck, Phase, settings
from rest_framework.authtoken.models import Token
from rest_framework.test import APIClient

from operations.installation import install
from tests import ledger_watch
from tests.company import Company
from tests.installation import Installation, MailServer
from tests.tariffs.rural import load_tariffs

admin.autodiscover()  # Some tests go through every registered page.
ledger_watch.watch()

# No shrinking: an example is a whole bill run, and a failure would take many minutes to report.
settings.register_profile(
    "seeded",
    phases=[Phase.explicit, Phase.generate],
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_setup(django_db_modify_db_settings, django_test_environment, django_db_blocker):
    """A test database that is built as `setup` builds a real one."""
    with django_db_blocker.unblock(), patch("django.core.management.call_command"):
        made = setup_databases(verbosity=0, interactive=False, serialized_aliases=())
    with django_db_blocker.unblock():
        install()
    yield
    with django_db_blocker.unblock():
        teardown_databases(made, verbosity=0)


@pytest.fixture
def company(db, tmp_path, monkeypatch, settings):
    """A freshly set-up installation, driven through its commands in this process."""
    settings.HOME = tmp_path / "home"
    return Company(tmp_path, monkeypatch)


@pytest.fixture
def zayo(company):
    """Account A1 under Zayo Montana from 2026-01-01, billed on the 1st, with direct trunk group T1."""
    company.open_account()
    return company


@pytest.fixture
def prairie(company):
    """Account A1, as in `zayo`, under the tariffs of `tests/tariffs/rural.py`."""
    load_tariffs(company)
    company.open_account(tariff="prairie", interstate_tariff="prairie-fcc")
    return company


@pytest.fixture
def owing(zayo):
    """A1 has a bill of $1,000, dated and sent 2026-02-01 and due 2026-03-03."""
    zayo.charge(1000)
    zayo.bill("2026-02-01")
    return zayo


@pytest.fixture
def smtp(settings):
    """A real mail server on this machine, which the product is set to use."""
    server = MailServer()
    settings.EMAIL_URL, settings.EMAIL_BACKEND = server.url, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    server.controller.start()
    yield server
    server.controller.stop()


@pytest.fixture
def installation(tmp_path):
    """A separate installation, driven through real processes."""
    with Installation(tmp_path) as made:
        yield made


def _user(role, name=None):
    user = User.objects.create_user(name or role.lower(), is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    return user


@pytest.fixture
def clerk(db):
    return _user("Clerk")


@pytest.fixture
def manager(db):
    return _user("Manager")


@pytest.fixture
def other_manager(db):
    return _user("Manager", "second-manager")


@pytest.fixture
def auditor(db):
    return _user("Auditor")


@pytest.fixture
def api(db):
    """Gives a client that carries a user's token."""
    cache.clear()

    def client_of(user):
        client = APIClient(headers={"Authorization": f"Token {Token.objects.get_or_create(user=user)[0].key}"})
        client.default_format = "json"
        return client

    return client_of
