"""Exact arithmetic, and the one place where anything is rounded."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

ZERO = Decimal("0.00")


def round_half_up(value: Fraction | Decimal | int, places: int = 2) -> Decimal:
    """Halves go away from zero, so that a credit mirrors the charge it undoes."""
    numerator, denominator = value.as_integer_ratio()
    whole = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-whole if value < 0 else whole).scaleb(-places)


def share(percent: Decimal | int) -> Fraction:
    return Fraction(percent) / 100


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def plain(number: Decimal | int) -> str:
    """A number with no exponent and no trailing zeros: 0.0000002, never 2E-7."""
    return f"{Decimal(number).normalize():f}"


def grouped(number: Decimal | int) -> str:
    return f"{Decimal(number).normalize():,f}"


def dollars(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}${abs(amount):,.2f}"


def price_text(rate: Decimal) -> str:
    """In full, and with cents at least."""
    return plain(rate) if rate * 100 % 1 else f"{rate:.2f}"
