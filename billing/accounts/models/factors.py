"""Factors, which are the percents that divide minutes between jurisdictions, and audits of them.

A PIU is the percent interstate use. A PVU is the percent VoIP use: the share of intrastate minutes that takes
interstate rates. `tariffs.vocabulary.FactorKind` lists every kind.
"""

from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from simple_history.models import HistoricalRecords

from billing.accounts.models.customers import Account
from billing.accounts.models.network import TrunkGroup
from billing.accounts.models.services import Service
from common.db.fields import FixedPointField, choices
from common.money import plain
from tariffs.models import Tariff
from tariffs.terms.usage import FactorTiming, Start
from tariffs.vocabulary import FactorKind

# The timing of every factor that is not a report, and of the kinds that have no timing in a tariff's terms.
NEXT_BILL = FactorTiming(applies_to="next_bill", reading="Counts from the next bill.")
# The fields that make a factor what it is. A change to any of them is checked against audits.
TERMS_OF_A_FACTOR = ("percent", "received", "kind", "source", "account_id", "trunk_group_id", "tariff_id", "service_id")


def _id_or_zero(field: str) -> Coalesce:
    """Return a foreign key with 0 for null, since a unique constraint never counts two nulls as equal."""
    return Coalesce(field, 0, output_field=models.BigIntegerField())


class Factor(models.Model):
    """A percent that divides minutes which call detail cannot.

    It belongs to an account, and may be for just one of its trunk groups or, if it is a facility PIU, one of its
    services. The exception is PVU-B, the carrier's own percent of VoIP, which belongs to a tariff.
    """

    class Source(models.TextChoices):
        REPORT = "report"
        ORDER = "order", "Service order"
        AUDIT = "audit"
        AGREED = "agreed", "Agreed after a review"

    kind = models.CharField(max_length=16, choices=choices(FactorKind))
    percent = FixedPointField(validators=[MinValueValidator(0), MaxValueValidator(100)])
    received = models.DateField()
    source = models.CharField(
        max_length=6,
        choices=Source,
        default="report",
        help_text="A report takes effect when the tariff says. Any other factor applies to bills dated after receipt.",
    )
    account = models.ForeignKey(Account, models.PROTECT, null=True, blank=True, related_name="factors")
    trunk_group = models.ForeignKey(
        TrunkGroup, models.PROTECT, null=True, blank=True, related_name="factors", help_text="Blank: all of them."
    )
    tariff = models.ForeignKey(
        Tariff, models.PROTECT, null=True, blank=True, related_name="factors", help_text="For PVU-B only."
    )
    service = models.ForeignKey(
        Service, models.PROTECT, null=True, blank=True, related_name="factors", help_text="For a facility PIU only."
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["-received", "-id"]
        constraints = [
            models.UniqueConstraint(
                "kind",
                "received",
                _id_or_zero("account"),
                _id_or_zero("trunk_group"),
                _id_or_zero("tariff"),
                _id_or_zero("service"),
                name="one_factor_a_day",
                violation_error_message="A factor of this kind is already on file for that day.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {plain(self.percent)}% for {self.account or self.tariff}, {self.received}"

    def timing(self, tariff: Tariff) -> FactorTiming:
        """Return the rule for when this factor takes effect, under the terms of the day it was received."""
        terms = tariff.terms_on(self.received).factors
        if self.source != self.Source.REPORT:
            return NEXT_BILL
        if FactorKind(self.kind).is_piu:
            return terms.piu
        if self.kind == FactorKind.PVU_A:
            return terms.pvu_a
        return NEXT_BILL

    def start(self, tariff: Tariff, others: list["Factor"]) -> Start:
        """Return the first bills that the factor applies to. None is dated on or before the day of receipt.

        `others` are the same account's factors. They matter because the first of a kind may take effect sooner.
        """
        alike = [other for other in others if (other.kind, other.service_id) == (self.kind, self.service_id)]
        is_first = not any(other.received < self.received for other in alike)
        calendar = tariff.terms_on(self.received).calendar.business_days
        return self.timing(tariff).start(self.received, is_first=is_first, calendar=calendar)

    @property
    def takes_effect(self) -> str:
        """When the factor starts to apply, in words, and whether it was reported late."""
        tariff = self.account.tariff if self.account else self.tariff
        assert tariff is not None
        others = list(self.account.factors.all()) if self.account else []
        is_before_any_bill = self.account is not None and self.received < self.account.opened
        if self.source == self.Source.ORDER and is_before_any_bill:
            return str(Start())
        start = self.start(tariff, others)
        is_late = self.source == self.Source.REPORT and self.timing(tariff).is_late(self.received)
        return f"{start} (reported late)" if is_late else str(start)

    def locking_audit(self) -> "PvuAudit | None":
        """Return the audit that contested this factor or found it, and so keeps it as it is."""
        if not self.pk:
            return None
        return PvuAudit.objects.filter(models.Q(factor=self) | models.Q(finding=self)).first()

    def clean(self) -> None:
        if self.kind.startswith("piu") and self.percent is not None and self.percent % 1:
            raise ValidationError({"percent": "a PIU is a whole number, such as 40 for 40%"})
        if self.source == self.Source.AGREED and self.kind != FactorKind.PVU_A:
            raise ValidationError({"source": "only a PVU-A can be agreed after a review"})
        self._check_owner()
        self._check_service()
        self._check_change()

    def _check_owner(self) -> None:
        """Refuse a PVU-B that is not a state tariff's alone, and any other factor that is not an account's."""
        if self.kind == FactorKind.PVU_B:
            if self.account or self.trunk_group:
                raise ValidationError({"account": "PVU-B is the carrier's own: name a tariff and no account"})
            if not self.tariff or self.tariff.is_interstate:
                raise ValidationError({"tariff": "PVU-B needs the state tariff that it applies under"})
        elif not self.account:
            raise ValidationError({"account": "this kind of factor needs an account"})
        elif self.tariff:
            raise ValidationError({"tariff": "only PVU-B names a tariff"})

    def _check_service(self) -> None:
        """Refuse a service on anything but a facility PIU of that service's own account."""
        if not self.service:
            return
        if self.kind != FactorKind.PIU_FACILITY or self.trunk_group:
            raise ValidationError({"service": "only a facility PIU names a service, and then no trunk group"})
        if self.service.account_id != self.account_id:
            raise ValidationError({"service": f"{self.service} belongs to {self.service.account}"})

    def _check_change(self) -> None:
        """Refuse what is new or edited about the factor, if an audit or its trunk group's owner forbids it."""
        changed = self._changed_fields()
        if not changed:
            return
        locking_audit = self.locking_audit()
        if locking_audit:
            field = changed[0].removesuffix("_id")
            raise ValidationError({field: locking_audit.why_locked})
        if self.kind == FactorKind.PVU_A and self.received:
            for audit in PvuAudit.objects.filter(account=self.account).select_related("factor"):
                audit.check_does_not_replace_finding(self)
        if "service_id" in changed and self.service and self.service.is_always_special:
            cause = f"{self.service} is special access, which no PIU divides. Set its interstate_percent instead"
            raise ValidationError({"service": cause})
        has_moved = "account_id" in changed or "trunk_group_id" in changed
        if has_moved and self.trunk_group and self.trunk_group.account not in (None, self.account):
            raise ValidationError({"trunk_group": f"{self.trunk_group} belongs to {self.trunk_group.account}"})

    def _changed_fields(self) -> list[str]:
        """Return the names of the fields that differ from the stored factor's. For a new one, that is all of them."""
        stored = Factor.objects.filter(pk=self.pk).first() if self.pk else None
        if stored is None:
            return list(TERMS_OF_A_FACTOR)
        return [name for name in TERMS_OF_A_FACTOR if getattr(stored, name) != getattr(self, name)]


class PvuAudit(models.Model):
    """An audit of the PVU that a customer reported, which is the contested `factor` (CRC 4.6(4)).

    While it runs, bills pass over the contested PVU and any reported after it. When it closes, the audited PVU becomes
    a factor of its own, the `finding`, which no report can replace before `locked_until`.
    """

    account = models.ForeignKey(Account, models.PROTECT, related_name="pvu_audits")
    factor = models.ForeignKey(Factor, models.PROTECT, related_name="+")
    finding = models.ForeignKey(Factor, models.PROTECT, null=True, related_name="+", help_text="The audited PVU.")
    opened = models.DateField()
    closed = models.DateField(null=True)
    percent = FixedPointField("audited PVU", null=True)
    is_upheld = models.BooleanField(default=False)  # The audit found the same percent that the customer reported.
    locked_until = models.DateField(null=True)

    class Meta:
        ordering = ["-opened"]
        verbose_name = "PVU audit"
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"PVU audit of {self.account}, {self.opened}"

    @property
    def why_locked(self) -> str:
        """Why the contested and the audited PVU cannot be edited, and what to do instead."""
        if not self.closed:
            return f"the audit opened on {self.opened} contests this PVU; its finding will replace it"
        return f"{self._lock_text}; a manager can correct the finding under PVU audits"

    @property
    def _lock_text(self) -> str:
        return f"the audit of {self.closed} fixed the PVU until {self.locked_until}"

    def check_does_not_replace_finding(self, pvu: Factor) -> None:
        """Refuse a PVU that would be used in place of the audited one, on a bill of the time that is locked."""
        is_narrower = pvu.trunk_group_id and not self.factor.trunk_group_id  # It would win whatever its date.
        if is_narrower and pvu.received < self.factor.received:
            raise ValidationError({"trunk_group": f"{self.why_locked}. It covers every trunk group"})
        if not (self.closed and self.locked_until):
            return
        if self.closed <= pvu.received < self.locked_until:
            raise ValidationError({"received": self._lock_text})

    def overrules(self, factor: Factor) -> tuple[date, date] | None:
        """Return the bill dates on which the finding is used in place of the factor, or None if there are none.

        They run from after the first date through the second. A PVU that was entered while the audit ran could
        otherwise win, by a later date or by naming a trunk group.
        """
        if not (self.finding_id and self.closed and self.locked_until):
            return None
        if factor.pk == self.finding_id:
            return None
        is_later_audit = factor.source == Factor.Source.AUDIT and factor.received > self.closed
        if is_later_audit and _is_a_finding(factor):
            return None  # That audit's finding takes over from this one's.
        if factor.kind != FactorKind.PVU_A:
            return None

        is_covered = self.factor.trunk_group_id in (None, factor.trunk_group_id)
        is_reported_since = self.factor.received <= factor.received
        could_apply = factor.received < self.locked_until
        if not (is_covered and is_reported_since and could_apply):
            return None
        if factor.received < self.closed:
            return self.closed, self.locked_until  # `sets_aside` deals with the time that the audit ran.
        return self.opened, self.locked_until

    def sets_aside(self, factor: Factor) -> tuple[date, date] | None:
        """Return the bill dates on which the factor is passed over while the audit runs, or None if there are none.

        They run from after the first date through the second. An audit that upheld the customer's PVU sets nothing
        aside, so the bills of that time are trued up to it.
        """
        end = self.closed or date.max
        is_contested = factor.kind == FactorKind.PVU_A and self.factor.received <= factor.received < end
        if is_contested and not self.is_upheld:
            return self.opened, end
        return None


def _is_a_finding(factor: Factor) -> bool:
    return PvuAudit.objects.filter(finding=factor).exists()
