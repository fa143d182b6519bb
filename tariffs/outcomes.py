"""What a tariff's mirrors and revisions come to, in sentences. Neither can be told from its line in the file alone."""

from collections.abc import Iterator
from itertools import pairwise

from django.db.models import QuerySet

from tariffs.models import Rate, Tariff
from tariffs.rates import MIRROR
from tariffs.terms.wording import each_term
from tariffs.vocabulary import QUERY_UNITS, USAGE_UNITS


def mirror_outcomes(rates: QuerySet[Rate]) -> Iterator[str]:
    """Yield, for each rate of `interstate`, the elements that it brings in from each installed interstate tariff."""
    mirrors = list(rates.filter(rate=MIRROR))
    if not mirrors:
        return
    lenders = list(Tariff.objects.filter(state="").prefetch_related("rates"))
    for mirror in mirrors:
        what = "queries" if mirror.unit in QUERY_UNITS else "minutes"
        which = f" ({mirror.conditions})" if mirror.conditions.count else ""
        brought = "; ".join(f"from {lender.code}: {_elements_lent(lender, mirror)}" for lender in lenders)
        yield (
            f"The rate of {MIRROR} for {mirror.element}{which} brings in every interstate element for those {what}, "
            f"whatever its name, but for any that has a figure here. That is, {brought}."
        )


def _elements_lent(lender: Tariff, mirror: Rate) -> str:
    elements = {
        rate.element
        for rate in lender.rates.all()
        if rate.unit in USAGE_UNITS
        and (rate.unit in QUERY_UNITS) == (mirror.unit in QUERY_UNITS)
        and rate.conditions.overlap(mirror.conditions)
    }
    return ", ".join(sorted(elements)) or "nothing, which holds the bill"


def revision_outcomes(tariff: Tariff) -> Iterator[str]:
    """Yield each term that a revision changes, whole, since it keeps every setting that the revision does not give."""
    revisions = sorted(tariff.revisions.all(), key=lambda revision: revision.first_day)
    for earlier, later in pairwise(revisions):
        before = {title: term for title, _, term in each_term(earlier.terms)}
        after = {title: (place, term) for title, place, term in each_term(later.terms)}
        for title, (place, term) in after.items():
            if term != before.get(title):
                yield f"{title}, for bills dated from {later.effective}: {' '.join(place.sentences(term))}"
        for title in before:
            if title not in after and before[title]:
                yield f"{title}, for bills dated from {later.effective}: There is no provision."
