"""Exact arithmetic, the one place where anything is rounded, and the ways that numbers are written."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

ZERO = Decimal("0.00")


def round_half_up(value: Fraction | Decimal | int, places: int = 2) -> Decimal:
    """Return the value rounded to so many decimal places, which is to cents by default.

    Halves go away from zero, so that a credit mirrors the charge it undoes.
    """
    numerator, denominator = value.as_integer_ratio()
    # Count in units of the last place, add a half and drop the rest. Doubling both sides keeps it in whole numbers.
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    if value < 0:
        units = -units
    return Decimal(units).scaleb(-places)


def share(percent: Decimal | int) -> Fraction:
    """Return a percent as an exact fraction of one: 25 gives 1/4."""
    return Fraction(percent) / 100


def total(amounts: Iterable[Decimal]) -> Decimal:
    """Return the sum of the amounts, which is 0.00 if there are none."""
    return sum(amounts, ZERO)


def plain(number: Decimal | int) -> str:
    """Return a number as text with no exponent and no trailing zeros: 0.0000002, never 2E-7."""
    return f"{Decimal(number).normalize():f}"


def grouped(number: Decimal | int) -> str:
    """Return a number as `plain` does, but with commas between the thousands: 1,234.5."""
    return f"{Decimal(number).normalize():,f}"


def dollars(amount: Decimal) -> str:
    """Return an amount as dollars and cents: $1,234.50 or -$20.00."""
    sign = "-" if amount < 0 else ""
    return f"{sign}${abs(amount):,.2f}"


def price_text(rate: Decimal) -> str:
    """Return a rate as text, in full and with cents at least: 0.0007, or 12.50."""
    fraction_of_a_cent = rate * 100 % 1
    return plain(rate) if fraction_of_a_cent else f"{rate:.2f}"
