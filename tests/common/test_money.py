from decimal import Decimal
from fractions import Fraction

import pytest

from common.money import dollars, plain, round_half_up


@pytest.mark.parametrize(
    ("value", "rounded"),
    [
        (Fraction(1, 200), "0.01"),
        (Fraction(-1, 200), "-0.01"),
        (Fraction(5, 200), "0.03"),
        (Fraction(4999, 1_000_000), "0.00"),
        (Fraction(-1, 1000), "0.00"),
        (Decimal("2.675"), "2.68"),
    ],
)
def test_halves_round_away_from_zero(value, rounded):
    assert str(round_half_up(value)) == rounded


def test_numbers_never_print_with_an_exponent():
    assert [plain(Decimal(text)) for text in ("0E-8", "2E-7", "1.2E+3")] == ["0", "0.0000002", "1200"]


def test_a_credit_prints_its_sign_before_the_dollar():
    assert dollars(Decimal("-1234.5")) == "-$1,234.50"
