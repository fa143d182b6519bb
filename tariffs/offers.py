"""Offering an installation the terms that a new version ships, for a manager to accept or decline.

Three versions of a tariff's terms are compared: those shipped before, those shipped now, and those installed. Only what
differs between the first two is offered, so the installation's own corrections are never undone.
"""

import tomllib
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from importlib.resources import files

from django.db.models import Max

from common.calendars import DAY
from common.db.locks import locked
from common.errors import Refusal
from common.permissions import Actor, require
from tariffs import revisions
from tariffs.models import ShippedTerms, Tariff, TermsOffer
from tariffs.tariff_files import shipped_terms
from tariffs.term_descriptions import change_rows
from tariffs.terms import Terms
from tariffs.terms.changes import Outcome, carry_over

DECIDE = "tariffs.change_tariff"
Status = TermsOffer.Status


def offer_shipped_terms() -> None:
    """Make an offer for each installed tariff whose shipped terms have changed. It is safe to repeat."""
    shipped = shipped_terms()
    for tariff in Tariff.objects.filter(code__in=shipped).exclude(state=""):
        offer(tariff, shipped[tariff.code])


def offer(tariff: Tariff, shipped: Terms) -> None:
    """Record that these terms are now the shipped ones, and offer whatever in them is new to the installation.

    An offer that is still waiting takes in the new changes, or is dropped if the installation has them all by now.
    """
    waiting = tariff.offers.filter(status=Status.WAITING).first()
    before = waiting.terms_before if waiting else _shipped_before(tariff) or shipped
    changes = carry_over(before=before, after=shipped, onto=tariff.terms_on(date.max)).changes
    if any(change.outcome != Outcome.ALREADY_THERE for change in changes):
        waiting = waiting or TermsOffer(tariff=tariff, text_before=before.model_dump_json())
        waiting.text = shipped.model_dump_json()
        waiting.save()
    elif waiting:
        waiting.delete()
    ShippedTerms.objects.update_or_create(tariff=tariff, defaults={"text": shipped.model_dump_json()})


def _shipped_before(tariff: Tariff) -> Terms | None:
    """Return the terms that `setup` last had for the tariff, or None if it was never shipped.

    Early versions kept no record of them. Then they are those of the early version that is closest to the installed
    terms, and the latest of any that tie.
    """
    recorded = ShippedTerms.objects.filter(tariff=tariff).first()
    if recorded:
        return recorded.terms
    installed = tariff.terms_on(date.min)

    def distance(terms: Terms) -> int:
        return len(carry_over(before=terms, after=installed, onto=terms).changes)

    return min(earlier_terms(tariff.code), key=distance, default=None)


def earlier_terms(code: str) -> Iterator[Terms]:
    """Yield a tariff's terms as the versions shipped them that kept no record, the latest first."""
    for version in sorted(files("tariffs").joinpath("earlier_terms").iterdir(), key=str, reverse=True):
        path = version.joinpath(f"{code}.toml")
        if path.is_file():
            tree = tomllib.loads(path.read_text(encoding="utf-8"), parse_float=Decimal)
            yield Terms.model_validate(tree["terms"])


def last_bill_date(tariff: Tariff) -> date:
    """Return the date of the latest bill issued under the tariff, or `date.min` if there is none."""
    return tariff.accounts.aggregate(last=Max("billed_periods__bill_date"))["last"] or date.min


def suggested_day(tariff: Tariff, today: date) -> date:
    """Return the first day, from today on, on which new terms would reach no issued bill."""
    return max(today, last_bill_date(tariff) + DAY)


def accept(terms_offer: TermsOffer, *, effective: date, today: date, by: Actor) -> None:
    """Revise the tariff by the offer, for bills dated from `effective`. One that was declined can be accepted.

    Accepting it again with another day moves it, until a bill has been issued under it.
    """
    require(by, DECIDE, "accept new terms")
    with locked(terms_offer.tariff) as tariff:
        terms_offer.refresh_from_db()
        if terms_offer.effective == effective:
            return
        _check_is_unused(terms_offer, tariff)
        last_billed = last_bill_date(tariff)
        if effective <= last_billed:
            cause = f"A bill dated {last_billed} was issued under the present terms. Choose a later day."
            raise Refusal(cause, field="effective")
        _check_order(terms_offer, effective)
        _record(terms_offer, Status.DECLINED, effective=None, today=today, by=by)  # To judge it without itself.
        terms = Tariff.objects.get(pk=tariff.pk).terms_on(effective)
        terms_offer.changes = list(change_rows(terms_offer.carried_onto(terms).changes))
        _record(terms_offer, Status.ACCEPTED, effective=effective, today=today, by=by)


def decline(terms_offer: TermsOffer, *, today: date, by: Actor) -> None:
    """Keep the installed terms. This also takes back an acceptance, until a bill has been issued under it."""
    require(by, DECIDE, "decline new terms")
    with locked(terms_offer.tariff) as tariff:
        terms_offer.refresh_from_db()
        if terms_offer.status == Status.DECLINED:
            return
        _check_is_unused(terms_offer, tariff)
        _record(terms_offer, Status.DECLINED, effective=None, today=today, by=by)


def _check_is_unused(terms_offer: TermsOffer, tariff: Tariff) -> None:
    if terms_offer.effective and terms_offer.effective <= last_bill_date(tariff):
        raise Refusal("Bills have been issued under these terms. To change them again, load a file with a revision.")


def _check_order(terms_offer: TermsOffer, effective: date) -> None:
    """Refuse a day before that of an earlier offer, whose changes this one builds on."""
    earlier = terms_offer.tariff.offers.filter(pk__lt=terms_offer.pk, effective__gt=effective).first()
    if earlier:
        cause = f"An earlier offer was accepted from {earlier.effective}. Choose that day or a later one."
        raise Refusal(cause, field="effective")


def _record(terms_offer: TermsOffer, status: str, *, effective: date | None, today: date, by: Actor) -> None:
    """Store the decision, and the revisions that follow from it."""
    terms_offer.status = status
    terms_offer.effective = effective
    terms_offer.decided = today
    terms_offer.decided_by = by
    terms_offer.save()
    revisions.restate(terms_offer.tariff)
