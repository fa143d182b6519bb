"""Showing a bill's monthly and one-time charges as interstate and intrastate shares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account, Service
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS
from billing.rating.flat_charge_shares import PRICED_APART, apportion
from billing.rating.lines import Line, difference, line_key
from billing.runs.facility_pius import FacilityPius
from tariffs.vocabulary import SIDES

_SUBJECTS_OF_A_SERVICE = ("service", "price", "minimum")


def apportioned(
    changes: Sequence[Line], *, due: Sequence[Line], billed: Sequence[Line], pius: FacilityPius, cycle: Cycle
) -> list[Line]:
    """Return the changes, which are what is `due` less what was `billed`, with each charge in its two shares.

    A charge that has one price for both shares keeps, when it is trued up, the percent that it had.
    """
    earlier = {line.key: line.working for line in billed if "piu" in line.working}
    priced_apart = {line.key for line in (*due, *billed) if PRICED_APART in line.working}
    services = _services_of(changes, pius.account)

    def in_shares(line: Line) -> Iterator[Line]:
        if line.key in earlier:
            return apportion(line, piu=Decimal(earlier[line.key]["piu"]), origin=earlier[line.key]["piu_origin"])
        piu = pius.on_bill(cycle, services.get(_service_code(line)), day=line.first_day or date.max)
        return apportion(line, piu=piu.percent, origin=piu.origin)

    shares = []
    for line in changes:
        if line.book or line.subject in CIRCUIT_SUBJECTS:  # It is no jurisdiction's revenue, or a share already.
            shares.append(line)
        elif line.key in priced_apart:
            its_due = [each for each in due if each.key == line.key]
            due_shares = [share for each in its_due for share in ([each] if each.jurisdiction else in_shares(each))]
            shares += _share_by_share(due_shares, billed=[each for each in billed if each.key == line.key])
        else:
            shares += in_shares(line)
    return shares


def _share_by_share(due: Sequence[Line], *, billed: Sequence[Line]) -> Iterator[Line]:
    """Yield the difference in each share of one charge. If any of it was billed before, each is a true-up."""
    for side in SIDES:
        its_due = [line for line in due if line.jurisdiction == side]
        its_billed = [line for line in billed if line.jurisdiction == side]
        for line in difference(its_due, its_billed):
            yield replace(line, is_true_up=bool(billed))


def _service_code(line: Line) -> str:
    """Return the code of the service that a line at a typed price is for, or a blank for any other line."""
    if line.subject not in _SUBJECTS_OF_A_SERVICE:
        return ""
    return line_key(*line.key_parts[1 : None if line.subject == "minimum" else -1])


def _services_of(lines: Sequence[Line], account: Account) -> dict[str, Service]:
    if not any(map(_service_code, lines)):
        return {}
    services = account.services.select_related("office", "far_office").prefetch_related("changes")
    return {service.code: service for service in services}
