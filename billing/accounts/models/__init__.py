"""The stored set-up. Start with `Account` in `customers.py`, which most of the other models point to.

`network.py` has offices and trunk groups, `factors.py` the percents that divide minutes, `services.py` what is rented
by the month, and `periods.py` the set-up that each billed period keeps.
"""

from billing.accounts.models.customers import Account, ContractRate, Customer
from billing.accounts.models.factors import Factor, PvuAudit
from billing.accounts.models.network import Office, TrunkGroup
from billing.accounts.models.periods import Backdating, BilledPeriod, PeriodRoute
from billing.accounts.models.services import Outage, Service

__all__ = [
    "Account",
    "Backdating",
    "BilledPeriod",
    "ContractRate",
    "Customer",
    "Factor",
    "Office",
    "Outage",
    "PeriodRoute",
    "PvuAudit",
    "Service",
    "TrunkGroup",
]
