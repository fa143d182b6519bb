"""The forms and fields with which the admin's steps ask their questions."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from unfold import widgets

from common import clock
from common.blocks import Block
from common.db.fields import check_year

_GRID_MARK = "__"  # In the name of a field that is a cell of a table, between its column and its row number.


class StepForm(forms.Form):
    """The questions that a step asks. `self.row` is the record that the step acts on, or None on a list.

        class RefundForm(StepForm):
            amount = AmountField()

            def prepare(self) -> None:
                self.initial["amount"] = self.row.remainder

    Declare plain Django fields: they are given the admin's look here. The step's method gets each answer as a keyword
    argument. Fields named like `amount__3` are laid out as a table, with a row for each number.
    """

    # For each of Django's plain widgets, what makes the styled one that takes its place.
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
            self._style(field)
            if isinstance(field, forms.DateField):
                field.validators = [*field.validators, check_year]
            if _GRID_MARK in name:  # A cell has no label of its own for a screen reader.
                field.widget.attrs["aria-label"] = f"{field.label} {_grid_row_number(name)}"

    def _style(self, field: forms.Field) -> None:
        """Replace the field's plain widget with the admin's own, if there is one."""
        plain_widget = field.widget
        make_styled_widget = self.WIDGETS.get(type(plain_widget))
        if make_styled_widget is None:
            return
        field.widget = make_styled_widget()
        if isinstance(plain_widget, forms.Select):
            field.widget.choices = plain_widget.choices

    def prepare(self) -> None:
        """Override this to fit the fields to `self.row`: add or drop some, or set their choices and first values."""

    def preview(self) -> Iterable[Block]:
        """Return the blocks to show above the questions. By default there are none."""
        return ()

    def offer(self, name: str, options: dict[str, str]) -> None:
        """Give an optional field its choices, after a blank one. `options` maps each value to its label."""
        field: Any = self.fields[name]
        field.choices = [("", ""), *options.items()]

    def single_fields(self) -> list[forms.BoundField]:
        """Return the visible fields that are not cells of the table."""
        return [field for field in self.visible_fields() if _GRID_MARK not in field.name]

    def grid_rows(self) -> list[list[forms.BoundField]]:
        """Return the fields that are cells of the table, row by row."""
        rows = defaultdict(list)
        for field in self.visible_fields():
            if _GRID_MARK in field.name:
                rows[_grid_row_number(field.name)].append(field)
        return list(rows.values())

    def take_grid(self) -> dict[str, dict[str, Any]]:
        """Remove the table's answers from `cleaned_data`, and return its rows that are not blank. Call it in `clean`.

        The answer to `amount__3` is returned as `rows["3"]["amount"]`.
        """
        rows: dict[str, dict[str, Any]] = defaultdict(dict)
        cell_names = [name for name in self.cleaned_data if _GRID_MARK in name]
        for name in cell_names:
            column, _, number = name.partition(_GRID_MARK)
            rows[number][column] = self.cleaned_data.pop(name)
        return {number: row for number, row in rows.items() if any(row.values())}


def _grid_row_number(field_name: str) -> str:
    return field_name.partition(_GRID_MARK)[2]


class ReasonForm(StepForm):
    """Asks why. The step's method gets `reason`."""

    reason = forms.CharField(widget=forms.Textarea)


class AmountField(forms.DecimalField):
    """Dollars and cents, not below zero unless `min_value` says otherwise."""

    def __init__(self, **options: Any) -> None:
        defaults: dict[str, Any] = {"max_digits": 14, "decimal_places": 2, "min_value": 0}
        super().__init__(**(defaults | options))


class DayField(forms.DateField):
    """A date that starts out as today."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("initial", clock.today)
        super().__init__(**options)


class TokenField(forms.CharField):
    """A hidden value that is new each time the form is opened, and so tells a second click from a second request."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.HiddenInput, max_length=40, initial=lambda: uuid.uuid4().hex, **options)


class DayForm(StepForm):
    """Asks for a date, and suggests today. The step's method gets `day`."""

    day = DayField()


class FileForm(StepForm):
    """Asks for an upload. The step's method gets `file`."""

    file = forms.FileField()
