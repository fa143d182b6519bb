"""Dividing a quantity between jurisdictions, for any shares."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from billing.rating.jurisdiction import Finding, Portion
from billing.rating.shares import split

findings = st.fractions(0, 1, max_denominator=10_000).map(lambda share: Finding(share, "", ""))
weights = st.integers(1, 10**10).map(Fraction)
portions = st.builds(Portion, st.just("T"), st.just(""), weights, findings, st.none() | findings, st.none() | findings)


@given(st.integers(0, 10**9), st.lists(portions, min_size=1, max_size=5))
def test_the_parts_add_up_and_stay_within_rounding_of_the_exact_shares(whole, portions):
    parts = split(whole, portions)
    assert sum(parts.values()) == whole
    assert all(part > 0 and part * 100 % 1 == 0 for part in parts.values())
    interstate = sum(p.weight * (1 - (p.intramta.share if p.intramta else 0)) * p.interstate.share for p in portions)
    exact = whole * interstate / sum(p.weight for p in portions)
    assert abs(Fraction(parts.get("interstate", 0)) - exact) <= Fraction(1, 100)
