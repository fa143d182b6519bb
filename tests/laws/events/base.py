"""What every event has."""

from datetime import date

from billing.ledger import adjustments

LONG_AGO = date(2025, 6, 2)


class Event:
    """Events with the same `subject` keep their order when a story is told again."""

    is_fixed = False  # Its day of entry is part of the fact, so it is always entered before the same bill.
    is_shared = False  # It is entered once for all the accounts of a story.
    not_before = date.min  # It cannot be entered until this day.
    bill_date = None  # The bill that it names.

    @property
    def subject(self):
        return self.name

    def fits(self, facts):
        """Return whether it can follow these facts. Shrinking may have taken away an event that it needs."""
        return True

    def may_be_refused(self, facts):
        """Return whether the product may refuse it, as when two claims come to more than their bill."""
        return False

    def put_right(self, facts):
        """Return the event as a clerk would enter it who knew the final facts, or None if there is no need."""
        return self


class Refusable(Event):
    """If the product refuses it, the model leaves it out too."""

    def may_be_refused(self, facts):
        return True


def named(day):
    return f"the bill of {day}" if day else "no bill"


def adjust(clerk, event, *, kind, amount, day):
    """Propose an adjustment, and approve it on the day."""
    invoice = clerk.invoice(event.bill_date) if event.bill_date else None
    details = {"kind": kind, "amount": amount, "reason": event.name, "token": clerk.code(event.name)}
    proposed = adjustments.propose(clerk.account, invoice=invoice, by=None, **details)
    adjustments.decide(proposed, approve=True, today=day, by=None)
