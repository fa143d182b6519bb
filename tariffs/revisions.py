"""Keeping a tariff's stored revisions in step with their two sources: its loaded file, and the offers accepted.

Each revision remembers what the file said. So a file can be corrected and loaded again without losing an accepted
offer, and an acceptance can be taken back without losing a correction.
"""

from collections.abc import Mapping
from datetime import date

from tariffs.models import Tariff, TermsOffer, TermsRevision
from tariffs.terms import Terms
from tariffs.terms.changes import carry_over


def restate(tariff: Tariff, newly_loaded: Mapping[date, Terms] | None = None) -> None:
    """Work out the tariff's terms from each day on which they change, and store those that differ.

    `newly_loaded` has the terms of a file by their first days, with `date.min` for the start.
    """
    stored = {revision.first_day: revision for revision in TermsRevision.objects.filter(tariff=tariff)}
    loaded = {day: revision.loaded_terms for day, revision in stored.items() if revision.is_loaded}
    loaded.update(newly_loaded or {})
    accepted = list(TermsOffer.objects.filter(tariff=tariff, status=TermsOffer.Status.ACCEPTED).order_by("pk"))
    in_force = _timeline(loaded, accepted)

    for day in stored.keys() - in_force.keys():
        stored[day].delete()
    for day, terms in in_force.items():
        revision = stored.get(day) or TermsRevision(tariff=tariff, effective=None if day == date.min else day)
        _store(revision, terms=terms, loaded=loaded.get(day))


def _timeline(loaded: Mapping[date, Terms], accepted: list[TermsOffer]) -> dict[date, Terms]:
    """Return the terms from each day. What the file changes always applies, and an offer yields to it."""
    last_loaded = loaded[date.min]
    terms = last_loaded
    in_force = {}
    for day in sorted({*loaded, *(offer.effective for offer in accepted if offer.effective)}):
        if day in loaded:
            terms = carry_over(before=last_loaded, after=loaded[day], onto=terms, insist=True).terms
            last_loaded = loaded[day]
        for offer in accepted:
            if offer.effective == day:
                terms = offer.carried_onto(terms).terms
        in_force[day] = terms
    return in_force


def _store(revision: TermsRevision, *, terms: Terms, loaded: Terms | None) -> None:
    """Save the revision only if it differs, so that loading a file twice leaves no trace in the history."""
    if revision.pk:
        was_loaded = revision.loaded_terms if revision.is_loaded else None
        if (revision.terms, was_loaded) == (terms, loaded):
            return
    revision.text = terms.model_dump_json()
    revision.is_loaded = loaded is not None
    revision.loaded_text = loaded.model_dump_json() if loaded and loaded != terms else ""
    revision.save()
