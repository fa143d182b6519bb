"""Record files: one description of each serves the `load` command and the admin's import and export."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from import_export import fields, resources, widgets
from import_export.results import Result, RowResult
from tablib import Dataset

from common import clock
from common.db.fields import FixedPointField, MoneyField
from common.errors import FileRefusal, Refusal
from common.files import cells
from common.files.tables import Table, cell_text, check_header
from common.permissions import Actor

Values = dict[str, Any]
MOST_FAULTS_SHOWN = 20


class ExportedCell(widgets.Widget):
    def render(self, value: Any, *_: Any, **__: Any) -> str:
        return cell_text(getattr(value, value.code_field) if hasattr(value, "code_field") else value)


class RecordFile(resources.ModelResource):
    """A row whose key exists updates it, and leaves alone the columns that the file lacks."""

    name: ClassVar[str]
    columns: ClassVar[tuple[str, ...]]
    key: ClassVar[tuple[str, ...]]
    attributes: ClassVar[dict[str, str]] = {}  # Where a column and its model field differ in name.
    worked_out: ClassVar[tuple[str, ...]] = ()  # Exported, and passed over on import.

    class Meta:
        fields = ()
        import_id_fields = ()
        clean_model_instances = True
        skip_unchanged = True
        use_transactions = True

    def __init__(self, *, by: Actor = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.by = by
        self.model = self._meta.model
        self.fields = {
            column: fields.Field(self.attribute(column), column, ExportedCell(), readonly=column in self.worked_out)
            for column in self.columns + self.worked_out
        }

    def attribute(self, column: str) -> str:
        return self.attributes.get(column, column)

    def get_import_fields(self) -> list[fields.Field]:
        return [self.fields[column] for column in self.columns]

    def get_export_fields(self, selected_fields: Any = None) -> list[fields.Field]:
        return list(self.fields.values())

    def takes(self, row: dict[str, str]) -> bool:
        """Whether `load` gives this row to this class, where two classes share a file name."""
        return True

    def load(self, table: Table) -> Result:
        """Store every row, or refuse with the faults. The caller's transaction undoes the rest."""
        rows = {number: row for number, row in table.rows.items() if self.takes(row)}
        if not rows and not self.takes({}):
            return Result()
        result = self.import_data(as_dataset(replace(table, rows=rows)))
        for error in result.base_errors + [error for row in result.error_rows for error in row.errors]:
            raise error.error
        faults = [
            str(FileRefusal(table.name, cause, row=row.number, column=None if column == NON_FIELD_ERRORS else column))
            for row in result.invalid_rows
            for column, causes in row.error_dict.items()
            for cause in causes
        ]
        if len(faults) > MOST_FAULTS_SHOWN:
            faults[MOST_FAULTS_SHOWN:] = [f"and {len(faults) - MOST_FAULTS_SHOWN} more"]
        if faults:
            raise Refusal("\n".join(faults))
        return result

    def before_import(self, dataset: Dataset, **_: Any) -> None:
        table = dataset.table
        check_header(table.name, table.header_row, table.columns, self.fields)
        for column in self.key:
            if column not in table.columns and self.is_required(column):
                raise FileRefusal(table.name, "the header lacks this column", row=table.header_row, column=column)
        self._row_numbers = list(table.rows)
        self._seen: dict[tuple[Any, ...], tuple[int, Values]] = {}

    def after_import(self, dataset: Dataset, result: Result, **_: Any) -> None:
        for row in result.invalid_rows:
            row.number = self._row_numbers[row.number - 1]

    def import_row(self, row: dict[str, str], instance_loader: Any, **kwargs: Any) -> RowResult:
        result = super().import_row(row, instance_loader, **kwargs)
        if result.errors and isinstance(refusal := result.errors[0].error, Refusal):
            result.errors, result.import_type = [], RowResult.IMPORT_TYPE_INVALID
            result.validation_error = ValidationError({refusal.field or NON_FIELD_ERRORS: str(refusal)})
        if result.validation_error:
            columns = {attribute: column for column, attribute in self.attributes.items()}
            errors = result.validation_error.update_error_dict({})
            result.validation_error = ValidationError({columns.get(name, name): errors[name] for name in errors})
        return result

    def before_import_row(self, row: dict[str, str], **kwargs: Any) -> None:
        self.values: Values = {}
        faults = {}
        for column in self.columns:
            try:
                if column in row or column in self.key:
                    self.values[column] = self.read(column, row.get(column, ""))
            except ValueError as error:
                faults[column] = str(error)
        if faults:
            raise ValidationError(faults)
        self.complete(self.values)
        number = self._row_numbers[kwargs["row_number"] - 1]
        key = tuple(self.values[column] for column in self.key)
        first, values = self._seen.setdefault(key, (number, self.values))
        if values != self.values:
            raise ValidationError({self.key[0]: f"row {first} has the same key and different values"})

    def complete(self, values: Values) -> None:
        """Work out values that depend on several columns."""

    def get_instance(self, instance_loader: Any, row: Any) -> models.Model | None:
        return self.model.objects.filter(**{self.attribute(name): self.values[name] for name in self.key}).first()

    def check_is_whole(self, instance: models.Model) -> None:
        if instance._state.adding:
            lacking = [name for name in self.columns if name not in self.values and self.is_required(name)]
            if lacking:
                raise ValidationError(dict.fromkeys(lacking, "a new record needs this column"))

    def import_instance(self, instance: models.Model, row: Any, **_: Any) -> None:
        self.check_is_whole(instance)
        for column, value in self.values.items():
            setattr(instance, self.attribute(column), value)

    def skip_row(self, instance: Any, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        return not instance._state.adding and super().skip_row(instance, original, row, import_validation_errors)

    def validate_instance(self, instance: Any, import_validation_errors: Any = None, **_: Any) -> None:
        if import_validation_errors:
            raise ValidationError(import_validation_errors)
        instance.full_clean()

    def read(self, column: str, text: str) -> Any:
        """A cell's value. A subclass reads a column its own way with a `read_<column>` method."""
        if not text:
            if self.is_required(column):
                raise ValueError("a value is needed")
            field = self._field(column)
            return field.get_default() if field else None
        cells.check_is_intact(text)
        reader = getattr(self, f"read_{column}", None) or _reader_for(self._field(column))
        return reader(text)

    def _field(self, column: str) -> Any:
        return next((field for field in self.model._meta.fields if field.name == self.attribute(column)), None)

    def is_required(self, column: str) -> bool:
        field = self._field(column)
        return field is not None and not field.blank and not field.has_default()


class EventFile(RecordFile):
    """For records that are never edited. A row is handed to domain functions, which add what is new or refuse."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.today = clock.today()

    @abstractmethod
    def apply(self, stored: Any, values: Values) -> models.Model:
        """`values` has every column: from the file, or else as stored, or else its default."""

    def stored_value(self, row: models.Model, column: str) -> Any:
        reader = getattr(self, f"dehydrate_{column}", None)
        return reader(row) if reader else getattr(row, self.attribute(column))

    def differs(self, row: models.Model, *columns: str) -> bool:
        return any(self.values[name] != self.stored_value(row, name) for name in columns if name in self.values)

    def import_instance(self, instance: models.Model, row: Any, **_: Any) -> None:
        self.check_is_whole(instance)

    def skip_row(self, instance: Any, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        return not instance._state.adding and not self.differs(instance, *self.columns)

    def validate_instance(self, instance: Any, import_validation_errors: Any = None, **_: Any) -> None:
        faults = dict(import_validation_errors or {})
        for column, value in self.values.items():
            try:
                if field := self._field(column):
                    field.run_validators(value)
            except ValidationError as error:
                faults[column] = error
        if faults:
            raise ValidationError(faults)

    def do_instance_save(self, instance: models.Model, is_create: bool) -> None:
        rest = [column for column in self.columns if column not in self.values]
        values = {name: self.read(name, "") if is_create else self.stored_value(instance, name) for name in rest}
        instance.pk = self.apply(None if is_create else instance, values | self.values).pk
        instance._state.adding = False
        instance.refresh_from_db()


def _reader_for(field: Any) -> Callable[[str], Any]:
    if field.choices:
        return lambda text: cells.read_choice(text, dict(field.choices))
    if field.is_relation:
        return lambda text: find(field.related_model, text)
    is_amount = isinstance(field, MoneyField) or field.name in ("rate", "quantity")
    read_number = cells.read_amount if is_amount else cells.read_number
    readers: dict[type, Callable[[str], Any]] = {
        FixedPointField: lambda text: _within_limits(field, read_number(text)),
        models.BooleanField: cells.read_yes_or_no,
        models.IntegerField: cells.read_whole_number,
        models.DateTimeField: cells.read_time,
        models.DateField: cells.read_date,
    }
    return next((reader for kind, reader in readers.items() if isinstance(field, kind)), str)


def _within_limits(field: FixedPointField, number: Any) -> Any:
    try:
        return field.to_python(number)
    except ValidationError as error:
        raise ValueError(error.messages[0]) from None


def find(model: Any, code: str) -> Any:
    try:
        return model.objects.get(**{model.code_field: code})
    except model.DoesNotExist:
        raise ValueError(f"there is no {model._meta.verbose_name} {code!r}") from None


def as_dataset(table: Table) -> Dataset:
    columns = list(dict.fromkeys(table.columns))
    dataset = Dataset(*([row[column] for column in columns] for row in table.rows.values()), headers=columns)
    dataset.table = table
    return dataset
