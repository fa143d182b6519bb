import pytest

from tests.billing.circuits.rural import set_up


@pytest.fixture
def rural(company):
    """The books must also prove themselves at the end of each story."""
    yield set_up(company)
    company.run("verify")
