"""The laws of corrections hold in random stories, and the stories notice when one is broken on purpose.

`make stories` plays thousands. To read one, print `stories.write(seed)`.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import islice
from unittest.mock import patch

import pytest

from billing.ledger.charge_history import Effect
from billing.runs.credit_lines import Credited, CreditLines
from tests.laws import events, stories, trials
from tests.laws.facts import ZAYO, ZERO
from tests.laws.tellings import Broken

pytestmark = [pytest.mark.generated, pytest.mark.django_db]

FIRST_SEEDS = range(1, 201)
MOST_PLAYED = 6


@pytest.mark.parametrize("seed", [1, 2, 3, 1935])  # In the last, goodwill that is taken back leaves interest alone.
def test_the_laws_hold(seed):
    try:
        trials.try_story(stories.write(seed), seed)
    except Broken as broken:
        pytest.fail(trials.report(trials.shrunk(broken, seed), seed), pytrace=False)


def test_a_seed_always_gives_the_same_story():
    assert stories.write(1) == stories.write(1) != stories.write(2)


def test_the_first_seeds_draw_every_kind_of_event():
    drawn = {type(event) for seed in range(1, 41) for month in _written(seed).months for event in month}
    assert drawn == set(events.KINDS)


def _a_correction_lowers_no_earlier_bill():
    def moves_debt(link):
        is_late = link.charge.startswith("late|")
        return link.effect in (Effect.BILLED, Effect.CONCEDED) or (link.effect == Effect.CORRECTED and is_late)

    return patch("billing.ledger.charge_history.Link.moves_debt", property(moves_debt))


def _a_concession_adds_to_a_correction():
    return patch("billing.ledger.settlement._Cover.absorb", lambda cover, amount: ZERO)


def _late_calls_undo_a_correction():
    return patch("billing.runs.late_calls._first_bills", _all_on_the_first_bill)


def _all_on_the_first_bill(totals, last_batches):
    return dict.fromkeys((total.source for total in totals), min(last_batches))


def _credits_exceed_their_charge():
    def concede(cover, amount):
        cover.charge.link(cover.concession.key, cover.concession.bill, Effect.CONCEDED, -amount)
        return amount

    return patch("billing.ledger.settlement._Cover.concede", concede)


def _a_write_off_is_never_reduced():
    write_offs = CreditLines.write_offs

    def only_new_ones(credit_lines, allocation):
        credited = write_offs(credit_lines, allocation)
        return Credited() if any(line.amount > 0 for line in credited.lines) else credited

    return patch.object(CreditLines, "write_offs", only_new_ones)


def _tax_stays_behind():
    def stay(tax):
        tax.still_taxed = tax.base

    return patch("billing.ledger.settlement._Tax._follow_charges", stay)


def _money_does_two_jobs():
    return patch("billing.ledger.receivables._held_back", lambda money, overpaid: money)


def _has_a_corrected_late_bill(model):
    return any(piece.corrected for piece in model.pieces if piece.kind != "late") and any(model.totals.late.values())


def _has_a_grant_met_by_a_correction(model):
    return model.conceded.met > 1


def _has_a_grant_beyond_its_charge(model):
    return model.conceded.too_much > 1


def _has_late_calls_after_a_correction(model):
    usage = [piece for piece in model.pieces if piece.kind == "usage"]
    late_calls = {(f"usage from {start}", day) for (_, start), day in model.charges.first_bills_of_calls.items()}
    return any(
        piece.corrected and subject == piece.subject and day > piece.bill_date
        for piece in usage
        for subject, day in late_calls
    ) and any(model.totals.late.values())


def _has_a_reduced_write_off(model):
    return -model.totals.write_offs < sum(each.amount for each in model.facts.write_offs.values())


def _has_a_taxed_grant(model):
    taxed = {bill.date for bill in model.bills.values() if bill.tax_share}
    return any(amount and piece.bill_date in taxed for piece, amount in model.conceded.before_tax.items())


def _has_interest_and_a_late_bill(model):
    return model.facts.tariff == ZAYO and model.totals.interest < Decimal(-1) and any(model.totals.late.values())


@dataclass(frozen=True)
class Breach:
    """A broken law. `could_show` passes over the stories in which it has nothing to do, since each takes a second."""

    patched: object
    could_show: object


BREACHES = {
    "law 1": Breach(_a_correction_lowers_no_earlier_bill, _has_a_corrected_late_bill),
    "law 2": Breach(_a_concession_adds_to_a_correction, _has_a_grant_met_by_a_correction),
    "law 3": Breach(_late_calls_undo_a_correction, _has_late_calls_after_a_correction),
    "law 4": Breach(_credits_exceed_their_charge, _has_a_grant_beyond_its_charge),
    "law 5": Breach(_a_write_off_is_never_reduced, _has_a_reduced_write_off),
    "law 6": Breach(_tax_stays_behind, _has_a_taxed_grant),
    "law 7": Breach(_money_does_two_jobs, _has_interest_and_a_late_bill),
}


@pytest.mark.parametrize("law", BREACHES)
def test_a_story_fails_when_a_law_is_broken(law):
    """The stories find it without `verify`, and the same story passes once the law is restored."""
    breach = BREACHES[law]
    likely = (seed for seed in FIRST_SEEDS if breach.could_show(_rehearsed(seed)))
    for seed in islice(likely, MOST_PLAYED):
        with breach.patched():
            broken = _failure_of(_written(seed))
        if broken:
            print(f"Seed {seed}. {broken}")
            assert broken.law != "A bill was held", "the breach should give wrong money, and not an error"
            assert _failure_of(_written(seed)) is None
            return
    pytest.fail(f"No story noticed that {law} is broken.")


@cache
def _written(seed):
    return stories.write(seed)


@cache
def _rehearsed(seed):
    return stories.rehearsed(_written(seed))


def _failure_of(story):
    try:
        trials.try_alone(story, is_proved=False)
    except Broken as broken:
        return broken
    return None
