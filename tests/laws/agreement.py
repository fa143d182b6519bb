"""When two tellings of the same facts must end alike (law 8), and the check that they do.

Each condition is about what the bills carried and when. None of them asks the model for a total.
"""

from collections import Counter

from tests.laws.concessions import covers_of
from tests.laws.facts import ZERO
from tests.laws.tellings import Broken

CHARGES = "charges"
SETTLED = "charges, concessions and taxes"
LATE = "late charges"
INTEREST = "interest"
WRITE_OFFS = "write-offs"


def must_agree(one, other):
    """Return the totals on which two models of the same facts must agree."""
    totals = [CHARGES]
    if _concessions(one) == _concessions(other) and _taxed_alike(one, other):
        totals.append(SETTLED)
        if _principals(one) == _principals(other) and _interest_runs_alike(one, other):
            totals += [LATE, INTEREST]
            if one.facts.write_offs == other.facts.write_offs:
                totals.append(WRITE_OFFS)
    return totals


def hold_to_each_other(one, other):
    """Compare what the product billed in two tellings, and return the names of the totals that were compared."""
    if _accepted_facts(one) != _accepted_facts(other):
        return []
    names = must_agree(one.model, other.model)
    for name in names:
        first, second = _total(one, name), _total(other, name)
        if abs(first - second) > (ZERO if name == CHARGES else one.rounding + other.rounding):
            raise Broken(f"Law 8, {other.title.lower()}", f"{name} come to {first} and to {second}", [one, other])
    return names


def _total(telling, name):
    totals = telling.clerk.totals()
    return {
        CHARGES: sum(totals.charges.values()) + telling.transferred,
        SETTLED: totals.settled,
        LATE: sum(totals.late.values()),
        INTEREST: totals.interest,
        WRITE_OFFS: totals.write_offs,
    }[name]


def _accepted_facts(telling):
    """Return the facts that can be refused in one telling and not in another.

    A payment is refused if the bill that it names was not made, as for a closed account that owed nothing. Zayo
    refuses a transfer while anything is owed.
    """
    return telling.model.facts.payments, telling.model.facts.services


def _concessions(model):
    """Return what each concession is about, leaving out those on a bill where corrections meet them all.

    A concession names a bill, so what that bill carried is part of the fact. So are the corrections that were billed
    before it was asked for (the last sentence of law 2).
    """
    about = Counter()
    lowered = {piece.bill_date for piece, amount in model.conceded.pieces.items() if amount}
    lowered |= {bill_date for bill_date, amount in model.conceded.taxes.items() if amount}
    for concession, _ in model.grants():
        # The tax that a concession includes is that of the whole bill.
        covered = concession.on_the_whole_bill() if concession.includes_tax else concession
        covers = covers_of(covered, model.pieces, model.bills)
        if not lowered & {concession.bill_date, *(piece.bill_date for piece in covers)}:
            continue
        if concession.includes_tax:
            about[concession, model.bills[concession.bill_date].tax_share] += 1
        for piece, cover in covers.items():
            what_is_left = (piece.corrected, piece.unserved)
            about[concession, piece.subject, piece.bill_date, cover, what_is_left] += 1
    unnamed = [each for each in model.facts.concessions.values() if not each.bill_date]
    return about + Counter(unnamed)


def _taxed_alike(one, other):
    """A bill taxes its own charges at its own percent, so a charge that comes on another bill may bear another."""
    return _by_percent(one) == _by_percent(other)


def _by_percent(model):
    amounts = Counter()
    for piece in model.pieces:
        if piece.kind != "late":
            amounts[piece.subject, model.bills[piece.bill_date].tax_share] += piece.left
    return +amounts


def _principals(model):
    """Return what decides lateness besides the payments.

    A charge cannot be late until it is billed, and a credit for unserved days is money from the bill that gives it. A
    payment that names a bill pays that bill's late charges before any other bill's principal.
    """
    charged = Counter()
    named = {payment.bill_date for payment in model.facts.payments.values()}
    for piece in model.pieces:
        if piece.kind != "late":
            charged[piece.bill_date, model.bills[piece.bill_date].tax_share] += piece.amount - piece.corrected
        elif piece.bill_date in named or model.payoff.has_paid_late_charges():
            charged[piece.bill_date, "late"] += piece.left
    plain_credits = [bill.plain_credits for bill in model.bills.values()]
    claims = {each for each in model.facts.concessions.values() if each.decided > model.last_bill.period.end}
    return +charged, plain_credits, claims, model.facts.waived, model.facts.write_offs


def _interest_runs_alike(one, other):
    """Interest runs to the crediting bill, and until then the money pays nothing else (law 7)."""
    return Counter(one.overpaid) == Counter(other.overpaid)
