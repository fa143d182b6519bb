"""The questions that the admin's steps ask."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from unfold import widgets

from common import clock
from common.blocks import Block
from common.db.fields import check_year


class StepForm(forms.Form):
    """The questions that a step asks. `row` is the record it acts on, if any."""

    WIDGETS: dict[type, Callable[[], Any]] = {
        forms.Textarea: lambda: widgets.UnfoldAdminTextareaWidget({"rows": 3}),
        forms.DateInput: lambda: widgets.UnfoldAdminTextInputWidget({"type": "date"}),
        forms.NumberInput: lambda: widgets.UnfoldAdminDecimalFieldWidget({"step": "any"}),
        forms.CheckboxInput: widgets.UnfoldBooleanSwitchWidget,
        forms.ClearableFileInput: widgets.UnfoldAdminFileFieldWidget,
        forms.Select: widgets.UnfoldAdminSelectWidget,
        forms.DateTimeInput: lambda: widgets.UnfoldAdminTextInputWidget({"type": "datetime-local"}),
        forms.TextInput: widgets.UnfoldAdminTextInputWidget,
    }

    def __init__(self, *args: Any, row: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.row = row
        self.prepare()
        for name, field in self.fields.items():
            if styled := self.WIDGETS.get(type(field.widget)):
                unstyled, field.widget = field.widget, styled()
                if isinstance(unstyled, forms.Select):
                    field.widget.choices = unstyled.choices
            if isinstance(field, forms.DateField):
                field.validators = [*field.validators, check_year]
            if "__" in name:
                field.widget.attrs["aria-label"] = f"{field.label} {name.partition('__')[2]}"

    def prepare(self) -> None:
        """Fit the fields to the row."""

    def preview(self) -> Iterable[Block]:
        """What to show above the questions."""
        return ()

    def offer(self, name: str, options: dict[str, str]) -> None:
        """Set the choices of an optional field."""
        field: Any = self.fields[name]
        field.choices = [("", ""), *options.items()]

    def single_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if "__" not in field.name]

    def grid_rows(self) -> list[list[forms.BoundField]]:
        """Fields named like `amount__3` are laid out as a table, a row for each number."""
        rows = defaultdict(list)
        for field in self.visible_fields():
            if "__" in field.name:
                rows[field.name.partition("__")[2]].append(field)
        return list(rows.values())

    def take_grid(self) -> dict[str, dict[str, Any]]:
        """Remove the table's answers from the rest, and return its rows that are not blank."""
        rows: dict[str, dict[str, Any]] = defaultdict(dict)
        for name in [name for name in self.cleaned_data if "__" in name]:
            column, _, number = name.partition("__")
            rows[number][column] = self.cleaned_data.pop(name)
        return {number: row for number, row in rows.items() if any(row.values())}


class ReasonForm(StepForm):
    reason = forms.CharField(widget=forms.Textarea)


class AmountField(forms.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 14, "decimal_places": 2, "min_value": 0} | options)


class DayField(forms.DateField):
    """Starts out as today."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"initial": clock.today} | options)


class TokenField(forms.CharField):
    """A hidden value that is new each time the form is opened, and so tells a second click from a second request."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.HiddenInput, max_length=40, initial=lambda: uuid.uuid4().hex, **options)


class DayForm(StepForm):
    day = DayField()


class FileForm(StepForm):
    file = forms.FileField()
