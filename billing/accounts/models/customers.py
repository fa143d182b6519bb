"""Customers, their accounts, and the rates that are agreed with one account."""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.accounts.models.changes import Change, Dated, change_reason_field
from common.calendars import add_months
from common.db.codes import Coded
from common.db.fields import MoneyField
from common.errors import Refusal
from tariffs.extra_elements import Doubt, doubt_about
from tariffs.models import BaseRate, Tariff
from tariffs.vocabulary import Unit


class Customer(Coded):
    """A carrier that is billed, on one account or several."""

    code_field = "name"

    name = models.CharField(max_length=200, unique=True)
    contact = models.CharField(max_length=200, blank=True)
    phone = models.CharField(max_length=30, blank=True)
    notes = models.TextField(blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Account(Dated, Coded):
    """What one series of bills is for: one customer's business under one state tariff.

    Its BAN is its billing account number. Its CIC, or carrier identification code, marks its calls in call records, and
    its ACNA is the trade's three-letter name for the customer. The interstate tariff prices its interstate minutes.
    """

    code_field = "ban"
    DATED = ("bill_day",)

    ban = models.CharField("BAN", max_length=40, unique=True, help_text="The billing account number.")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts")
    interstate_tariff = models.ForeignKey(
        Tariff, models.PROTECT, related_name="+", help_text="A change applies to periods not yet billed."
    )
    bill_day = models.PositiveSmallIntegerField(
        validators=[MinValueValidator(1), MaxValueValidator(31)], help_text="A shorter month uses its last day."
    )
    opened = models.DateField()
    closed = models.DateField(null=True, blank=True, help_text="The last day of service.")
    cic = models.CharField(
        "CIC",
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"\A[0-9]{4}\Z", "a CIC is four digits")],
        help_text="Picks this account's calls out of a shared trunk group.",
    )
    acna = models.CharField(
        "ACNA", max_length=3, blank=True, validators=[RegexValidator(r"\A[0-9A-Z]{3}\Z", "an ACNA is three capitals")]
    )
    email = models.EmailField(blank=True)
    address = models.TextField(blank=True, max_length=500)
    estimated_monthly = MoneyField(null=True, blank=True, validators=[MinValueValidator(0)])
    tax_exempt = models.BooleanField(default=False)
    pvu_applies = models.BooleanField(
        "PVU applies",
        default=True,
        help_text="Off for a local carrier that gives us no VoIP rates in return. "
        "A change applies to periods not yet billed.",
    )
    auto_issue = models.BooleanField(
        "issue automatically", default=False, help_text="The schedule issues its bills instead of drafting them."
    )
    is_discontinued = models.BooleanField(default=False, editable=False)  # We closed it, after a notice.
    history = HistoricalRecords(history_change_reason_field=change_reason_field())

    class Meta:
        ordering = ["ban"]

    def __str__(self) -> str:
        return self.ban

    def is_open_on(self, day: date) -> bool:
        return self.opened <= day <= (self.closed or date.max)

    def check_not_long_before_opening(self, day: date, field: str) -> None:
        """Refuse a day that is more than a year before the account opened, as a fault of the named field.

        Money can come a little before service does. Years before is a slip.
        """
        if day < add_months(self.opened, -12):
            raise Refusal(f"{self} did not open until {self.opened}", field=field)

    def check_keeps_its_number(self, ban: str) -> None:
        """Refuse any number but the account's own, because calls, bills and files name an account by it."""
        if ban != self.ban:
            raise ValidationError("An account keeps its number.")

    def clean(self) -> None:
        if self.tariff_id and self.tariff.is_interstate:
            raise ValidationError({"tariff": f"{self.tariff.code} is an interstate tariff; name a state one"})
        if self.interstate_tariff_id and not self.interstate_tariff.is_interstate:
            raise ValidationError({"interstate_tariff": f"{self.interstate_tariff} is not an interstate tariff"})
        if self.opened and self.closed and self.closed < self.opened:
            raise ValidationError({"closed": f"the account cannot close before it opens on {self.opened}"})
        if self.tariff_id and not (self.pvu_applies or self.tariff.terms_on(date.max).usage.voip_reciprocity):
            cause = f"the terms of {self.tariff.code} give VoIP rates to every customer"
            raise ValidationError({"pvu_applies": cause})
        if self.pk and self.tariff_id:
            self._check_change(Account.objects.get(pk=self.pk))

    def _check_change(self, stored: "Account") -> None:
        """Refuse an edit that would contradict the account's bills, or its discontinuance."""
        stored.check_keeps_its_number(self.ban)
        if stored.is_discontinued and self.closed != stored.closed:
            raise ValidationError({"closed": "its service was discontinued; a manager can restore it from the notice"})
        for field in ("tariff", "opened"):
            if getattr(self, field) != getattr(stored, field) and self.billed_periods.exists():
                raise ValidationError({field: "cannot change once the account has been billed; open a new account"})


class BillDayChange(Change):
    """The bill day that an account had until a day."""

    record = models.ForeignKey(Account, models.PROTECT, related_name="changes")
    bill_day = models.PositiveSmallIntegerField()


class ContractRate(BaseRate):
    """A rate agreed with one account. It beats the tariff's rate for the same element."""

    is_contract = True
    asks_about_any_extra = True  # Without this, only an element whose name is nearly the tariff's needs confirming.

    account = models.ForeignKey(Account, models.PROTECT, related_name="contract_rates")
    is_extra = models.BooleanField(
        "extra element",
        default=False,
        help_text="Confirms that its element is not the tariff's, so that it is one more charge and replaces none.",
    )
    history = HistoricalRecords()

    def __str__(self) -> str:
        return f"{super().__str__()} for {self.account}"

    def rivals(self) -> Iterable[BaseRate]:
        """Return the same account's other contract rates that this one could tie with."""
        same_element = ContractRate.objects.filter(account=self.account_id, tariff=self.tariff, element=self.element)
        return same_element.exclude(pk=self.pk)

    def clean(self) -> None:
        if self.account_id:
            billed_under = (self.account.tariff_id, self.account.interstate_tariff_id)
            if self.tariff_id is not None and self.tariff_id not in billed_under:
                raise ValidationError({"tariff": f"account {self.account} is not billed under {self.tariff.code}"})
        super().clean()
        doubt = self.doubt()
        if doubt and (doubt.is_likely_a_slip or self.asks_about_any_extra):
            advice = "Correct the name, or confirm that it is an extra element (in a file: yes under extra_element)."
            raise ValidationError({"element": f"{doubt.text} {advice}"})

    def doubt(self) -> Doubt | None:
        """Return why its element may be misspelled. There is no doubt once the account's contract has that element."""
        if self.is_extra or not (self.account_id and self.tariff_id and self.element and self.unit in list(Unit)):
            return None
        if ContractRate.objects.filter(account=self.account, tariff=self.tariff, element=self.element).exists():
            return None
        code = self.tariff.code
        return doubt_about(
            self.as_price(code),
            filed=[rate.as_price(code) for rate in self.tariff.rates.all()],
            interstate=[rate.as_price(code) for rate in self.account.interstate_tariff.rates.all()],
        )
