"""A bank profile: the layout of one bank's lockbox or CSV files, which a clerk can edit."""

import dataclasses
import re
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from simple_history.models import HistoricalRecords

from billing.bank.fixed_lines import day_in
from billing.bank.profile_settings import Settings, Shape, field_at
from billing.bank.transactions import BUILT_IN
from billing.ledger.models import Payment
from common.db.fields import choices

_POSITIONED = (
    *("date", "amount", "bank_account", "bank_reference", "check_number"),
    *("payer", "invoice", "memo", "deposit_date", "total"),
)
_NEEDED_BY_A_LINE = {"deposit_line": "deposit_date", "total_line": "total"}
_KINDS_OF_LINE = ("deposit_line", "total_line", "memo_line", "payment_line")


def _text(verbose_name: str | None = None, *, blank: bool = True, help_text: str = "") -> Any:
    return models.CharField(verbose_name, max_length=300, blank=blank, help_text=help_text)


class BankProfile(models.Model):
    """Where each value is in a bank's files: under which headings, or at which positions."""

    code = models.SlugField(max_length=60, unique=True, help_text="Names it in commands.")
    name = models.CharField(max_length=100)
    notes = models.TextField(blank=True)
    shape = models.CharField("kind of file", max_length=15, choices=choices(Shape), default=Shape.TABLE.value)
    method = models.CharField(
        "usual method", max_length=5, choices=Payment.Method, default="check", help_text="Unless a row says otherwise."
    )
    date = _text(blank=False)
    date_format = _text(help_text="Such as %d/%m/%Y. Blank for ISO or US dates, or MMDDYY at fixed positions.")
    amount = _text(blank=False)
    is_in_cents = models.BooleanField("amounts are in cents", default=False)
    bank_account = _text("our bank account")
    bank_reference = _text("bank's reference")
    check_number = _text()
    payer = _text("payer's name")
    invoice = _text("invoice number")
    memo = _text("memo or description")
    # For a table only.
    debit = _text("debit amount", help_text="If money going out has a column of its own.")
    direction = _text("credit or debit", help_text="If a column says in words which way the money went.")
    currency = _text()
    debit_words = _text(help_text="The words in that column for money going out.")
    return_words = _text(help_text="A debit that is described with one of these is a returned item.")
    # For fixed positions only.
    payment_line = _text("a payment's line starts with", help_text="Blank if every other line is a payment.")
    memo_line = _text("a memo's line starts with", help_text="Blank if the memo and invoice are on the payment's line.")
    deposit_line = _text("a deposit's line starts with", help_text="Its date then counts for the payments below it.")
    deposit_date = _text()
    deposit_date_format = _text()
    total_line = _text("a total's line starts with", help_text="It is checked against the payments above it.")
    total = _text()
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        default_permissions = ("view", "add", "change")

    def __str__(self) -> str:
        return self.name

    @property
    def settings(self) -> Settings:
        return Settings(**{field.name: getattr(self, field.name) for field in dataclasses.fields(Settings)})

    def clean(self) -> None:
        faults = {}
        others = BankProfile.objects.exclude(pk=self.pk)
        if self.code.lower() in BUILT_IN or others.filter(code__iexact=self.code).exists():
            faults["code"] = f"{self.code} is taken."
        for name in ("date_format", "deposit_date_format"):
            if getattr(self, name) and not _is_a_date_format(getattr(self, name)):
                faults[name] = "Give a year, a month and a day, as in %m%d%y."
        if self.shape == Shape.FIXED_WIDTH:
            faults |= self._faults_in_positions()
        if faults:
            raise ValidationError(faults)

    def _faults_in_positions(self) -> dict[str, str]:
        faults = {}
        for name in _POSITIONED:
            if getattr(self, name) and not field_at(name, getattr(self, name)):
                faults[name] = "Give the first and last positions, as in 8-17."
        for line, name in _NEEDED_BY_A_LINE.items():
            if getattr(self, line) and not getattr(self, name):
                faults[name] = "Give its positions, or leave the start of its line blank."
        marks = [getattr(self, line) for line in _KINDS_OF_LINE]
        for line, mark in zip(_KINDS_OF_LINE, marks, strict=True):
            if mark and marks.count(mark) > 1:
                faults[line] = "Another kind of line starts the same way."
        return faults


def _is_a_date_format(date_format: str) -> bool:
    """Return whether a date that is written in this format can be read back."""
    example = date(2026, 11, 23)
    try:
        return day_in(f"{example:{date_format}}", date_format) == example
    except (ValueError, re.error):
        return False
