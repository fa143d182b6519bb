"""Standing in for other versions of the product, which ship other terms."""

from tariffs import offers
from tariffs.models import ShippedTerms, Tariff, TermsRevision
from tariffs.tariff_files import shipped_terms
from tariffs.terms import Terms


def ship(code="zayo-mt", **changes):
    """Do what `setup` would in a later version, whose file has these settings changed. None drops a term."""
    tree = shipped_terms()[code].model_dump()
    for name, settings in changes.items():
        tree[name] = settings and (tree[name] or {}) | settings
    tariff = Tariff.objects.get(code=code)
    offers.offer(tariff, Terms.model_validate(tree))
    return tariff.offers.first()


def as_an_early_version_installed(code, *, versions_back=0):
    """Give the tariff the terms of a version that kept no record of what it shipped."""
    terms = list(offers.earlier_terms(code))[versions_back]
    TermsRevision.objects.filter(tariff__code=code).update(text=terms.model_dump_json())
    ShippedTerms.objects.filter(tariff__code=code).delete()
