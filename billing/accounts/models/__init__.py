"""The stored set-up. Start with `Account` in `customers.py`, which most of the other models point to.

`network.py` has offices and trunk groups, `factors.py` the percents that divide minutes, `services.py` what is rented
by the month, and `periods.py` the set-up that each billed period keeps. `changes.py` gives a record a timeline.
"""

from billing.accounts.models.customers import Account, BillDayChange, ContractRate, Customer
from billing.accounts.models.factors import Factor, PvuAudit
from billing.accounts.models.meet_points import MeetPointLetter
from billing.accounts.models.network import Office, TrunkGroup, TrunkGroupChange
from billing.accounts.models.periods import Backdating, BilledPeriod, PeriodRoute
from billing.accounts.models.services import Outage, Service, ServiceChange, ServiceElement, ServiceElementChange

__all__ = [
    "Account",
    "Backdating",
    "BillDayChange",
    "BilledPeriod",
    "ContractRate",
    "Customer",
    "Factor",
    "MeetPointLetter",
    "Office",
    "Outage",
    "PeriodRoute",
    "PvuAudit",
    "Service",
    "ServiceChange",
    "ServiceElement",
    "ServiceElementChange",
    "TrunkGroup",
    "TrunkGroupChange",
]
