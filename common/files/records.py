"""Record files: the CSV or Excel files that hold one kind of record, such as customers or payments.

One description of each serves the `load` command and the admin's import and export. Subclass `RecordFile` for records
that people edit, and `EventFile` for those that only domain functions may store.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from import_export import fields, resources, widgets
from import_export.results import Result, RowResult
from tablib import Dataset

from common import clock
from common.db.codes import needed_spellings, with_code
from common.db.fields import FixedPointField, MoneyField
from common.errors import FileRefusal, Refusal
from common.files import cells
from common.files.tables import SheetRow, Table, as_typed, cell_text, check_header, read_table
from common.permissions import Actor
from common.spellings import Spellings

Values = dict[str, Any]  # What one row's cells were read as, by column.
MOST_FAULTS_SHOWN = 20
_MOST_RESPELLINGS_SHOWN = 5


class _FirstRow(NamedTuple):
    """The first row of a file that had some key."""

    number: int
    values: Values


class ExportedCell(widgets.Widget):
    """Writes a value as every export does. A related record is written as its code."""

    def render(self, value: Any, *_: Any, **__: Any) -> str:
        if hasattr(value, "code_field"):
            return cell_text(getattr(value, value.code_field))
        return cell_text(value)


class RecordFile(resources.ModelResource):
    """The description of a file of records: its name, its columns, and which of them identify a record.

        class CustomerFile(RecordFile):
            name = "customers"
            columns = ("customer", "contact", "phone")
            key = ("customer",)
            attributes = {"customer": "name"}

            class Meta:
                model = Customer

    A row with a new key adds a record. A row whose key exists updates it, and leaves alone the columns that the file
    lacks. Each cell is read according to its model field, and a related record is named by its model's `code_field`.
    A code that is on file in another case, or with other leading zeros, is taken for that one.

    A subclass may define `read_<column>(text)` to read a column its own way, `dehydrate_<column>(record)` to export one
    its own way, and `complete` to work out values from several columns. Most other methods are django-import-export's
    hooks. For each row it calls `before_import_row`, `get_instance`, `import_instance`, `skip_row`, `validate_instance`
    and `do_instance_save`, in that order.

    Name the class in its page's `resource_classes`, and list it in `backoffice/record_files.py` for `load`.
    """

    name: ClassVar[str]  # The file's name, without its extension.
    columns: ClassVar[tuple[str, ...]]
    key: ClassVar[tuple[str, ...]]  # The columns that together identify a record.
    attributes: ClassVar[dict[str, str]] = {}  # A column's model field, where their names differ.
    worked_out: ClassVar[tuple[str, ...]] = ()  # Further columns that are exported, and passed over on import.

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
        self._row_remarks: list[str] = []
        self._spellings: dict[type[models.Model], Spellings] = {}
        self._respelled: dict[str, str] = {}  # The records' own codes that were taken for others.
        self.fields = {}
        for column in self.columns + self.worked_out:
            self.fields[column] = fields.Field(
                attribute=self.attribute(column),
                column_name=column,
                widget=ExportedCell(),
                readonly=column in self.worked_out,
            )

    def attribute(self, column: str) -> str:
        """Return the name of the model's attribute for this column."""
        return self.attributes.get(column, column)

    @classmethod
    def table_of(cls, name: str, content: bytes) -> Table:
        """Return the rows of a file of this kind."""
        return read_table(name, content, header_has=cls.columns, amounts=cls().amount_columns())

    def amount_columns(self) -> list[str]:
        """Return the columns whose figure may not be merged over several rows, since it might be their sum."""
        return [column for column in self.columns if _is_amount(self._field(column))]

    def get_import_fields(self) -> list[fields.Field]:
        return [self.fields[column] for column in self.columns]

    def get_export_fields(self, selected_fields: Any = None) -> list[fields.Field]:
        return list(self.fields.values())

    def takes(self, row: dict[str, str]) -> bool:
        """Return whether `load` gives this row to this class. Override it where two classes share a file name.

        The class that takes an empty row is the main one: it checks the header even if no row is its own.
        """
        return True

    def load(self, table: Table) -> Result:
        """Store every row that this class takes, and return the counts. If any row is bad, refuse with the faults.

        The good rows may be stored by then: it is the caller's transaction that undoes them.
        """
        rows = {number: row for number, row in table.rows.items() if self.takes(row)}
        if not rows and not self.takes({}):
            return Result()
        result = self.import_data(as_dataset(replace(table, rows=rows)))
        _raise_first_error(result)
        _refuse_invalid_rows(table.name, result)
        return result

    def before_import(self, dataset: Dataset, **_: Any) -> None:
        """Refuse a header that would be misread or lacks a required key column, and start this file afresh."""
        table = dataset.table
        for header in table.headers:
            check_header(table.name, header.row, header.columns, self.fields)
            for column in self.key:
                if column not in header.columns and self.is_required(column):
                    raise FileRefusal(table.name, "the header lacks this column", row=header.row, column=column)
        self._row_remarks = []
        self._spellings = {}
        self._respelled = {}
        self._table = table
        self._row_numbers = list(table.rows)
        self._first_rows_by_key: dict[tuple[object, ...], _FirstRow] = {}

    def after_import(self, dataset: Dataset, result: Result, **_: Any) -> None:
        """Give each invalid row the number that it has in the file, and the result all the `remarks` there are."""
        for row in result.invalid_rows:
            number = self.number_in_file(row.number)
            row.number = str(number) if isinstance(number, SheetRow) else number
        result.remarks = dataset.table.remarks_for(self.fields)
        respelled = [f"{typed} as {stored}" for typed, stored in self._respelled.items()]
        if respelled:
            result.remarks.append(f"read {', '.join(_first_of(respelled, _MOST_RESPELLINGS_SHOWN))}")
        result.remarks += _first_of(self._row_remarks, MOST_FAULTS_SHOWN)

    def number_in_file(self, position: int) -> int:
        """Return a record's row number in the file, given the library's number, which counts records from 1."""
        return self._row_numbers[position - 1]

    def import_row(self, row: dict[str, str], instance_loader: Any, **kwargs: Any) -> RowResult:
        """Import one row. A `Refusal` counts as a fault in the row, where the library would take it for a crash."""
        result = super().import_row(row, instance_loader, **kwargs)
        error = result.errors[0].error if result.errors else None
        if isinstance(error, Refusal):
            result.errors = []
            result.import_type = RowResult.IMPORT_TYPE_INVALID
            result.validation_error = ValidationError({error.field or NON_FIELD_ERRORS: str(error)})
        if result.validation_error:
            result.validation_error = self._by_column(result.validation_error)
        return result

    def _by_column(self, error: ValidationError) -> ValidationError:
        """Return the error with its faults under the file's column names, in place of the model's field names."""
        column_of = {attribute: column for column, attribute in self.attributes.items()}
        faults = error.update_error_dict({})
        return ValidationError({column_of.get(name, name): causes for name, causes in faults.items()})

    def before_import_row(self, row: dict[str, str], **kwargs: Any) -> None:
        """Read the row's cells into `self.values`, which the later hooks use. Key columns are read even if absent."""
        self.values: Values = {}
        faults = {}
        number = self.number_in_file(kwargs["row_number"])
        given = self._table.columns_at(number)
        for column in self.columns:
            if column not in given and column not in self.key:
                continue
            try:
                self.values[column] = self.read(column, row.get(column, ""))
            except ValueError as error:
                faults[column] = str(error)
        if faults:
            raise ValidationError(faults)
        self.complete(self.values)
        self._check_agrees_with_earlier_rows(number)

    def _check_agrees_with_earlier_rows(self, number: int) -> None:
        """Raise ValidationError if an earlier row had this row's key and other values. An exact repeat is allowed."""
        first = self._first_rows_by_key.setdefault(self.key_of_row(), _FirstRow(number, self.values))
        if first.values != self.values:
            raise ValidationError({self.key[0]: f"row {first.number} has the same key and different values"})
        if first.number != number:
            self.remark(number, f"it repeats row {first.number}, and counts once")

    def remark(self, number: int, text: str) -> None:
        """Note something that the person should know about a row that is loaded all the same."""
        self._row_remarks.append(f"row {number}: {text}")

    def key_of_row(self) -> tuple[object, ...]:
        """Return what no two differing rows of one file may share."""
        return tuple(self.values[column] for column in self.key)

    def complete(self, values: Values) -> None:
        """Override this to work out values that depend on several columns. Change `values` in place."""

    def get_instance(self, instance_loader: Any, row: Any) -> models.Model | None:
        """Return the stored record that has this row's key, or None."""
        key = {self.attribute(column): self.values[column] for column in self.key}
        return self.model.objects.filter(**key).first()

    def get_or_init_instance(self, instance_loader: Any, row: Any) -> tuple[models.Model, bool]:
        """Return the row's record and whether it is new, marked so that its code is not looked for a second time."""
        instance, is_new = super().get_or_init_instance(instance_loader, row)
        instance.is_spelling_checked = True
        return instance, is_new

    def check_is_whole(self, instance: models.Model) -> None:
        """Raise ValidationError if the record is new and the file lacks a column that it needs."""
        if not instance._state.adding:
            return
        lacking = [column for column in self.columns if column not in self.values and self.is_required(column)]
        if lacking:
            raise ValidationError(dict.fromkeys(lacking, "a new record needs this column"))

    def import_instance(self, instance: models.Model, row: Any, **_: Any) -> None:
        """Set the row's values on the record, without saving it."""
        self.check_is_whole(instance)
        for column, value in self.values.items():
            setattr(instance, self.attribute(column), value)

    def skip_row(self, instance: Any, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        """Return whether the record is stored already, and the row changes nothing in it."""
        return not instance._state.adding and super().skip_row(instance, original, row, import_validation_errors)

    def validate_instance(self, instance: Any, import_validation_errors: Any = None, **_: Any) -> None:
        """Raise the faults found so far, or else those that the model's own validation finds."""
        if import_validation_errors:
            raise ValidationError(import_validation_errors)
        instance.full_clean()

    def read(self, column: str, text: str) -> Any:
        """Return a cell's value, or raise ValueError with the cause. A blank cell takes its field's default.

        A subclass reads a column its own way with a `read_<column>` method, which is never given a blank cell.
        """
        if not text:
            if self.is_required(column):
                raise ValueError("a value is needed")
            field = self._field(column)
            return field.get_default() if field else None
        cells.check_is_intact(text)
        reader = getattr(self, f"read_{column}", None) or _reader_for(self._field(column))
        return reader(self.as_on_file(column, text))

    def as_on_file(self, column: str, text: str) -> str:
        """Return a code as the books spell it, or else as this file first did. Any other text is returned as it is."""
        field = self._field(column)
        if field is None:
            return text
        model = field.related_model or self.model
        code_field = getattr(model, "code_field", None)
        if not code_field or not (field.is_relation or field.name == code_field):
            return text
        if model not in self._spellings:
            in_use = model.objects.order_by().values_list(code_field, flat=True)
            self._spellings[model] = Spellings(in_use, distinct=() if field.is_relation else needed_spellings(model))
        spelling = self._spellings[model].of(text)
        if spelling != text and not field.is_relation:
            self._respelled[text] = spelling
        return spelling

    def _field(self, column: str) -> Any:
        """Return the model's field for this column, or None if it has none."""
        name = self.attribute(column)
        return next((field for field in self.model._meta.fields if field.name == name), None)

    def is_required(self, column: str) -> bool:
        """Return whether the column needs a value: its field may not be blank, and has no default."""
        field = self._field(column)
        return field is not None and not field.blank and not field.has_default()


class EventFile(RecordFile):
    """A file of records that are never edited, such as payments.

    A row is not saved as it stands. `apply` hands it to domain functions, which add what is new or refuse:

        def apply(self, stored: Deposit | None, values: Values) -> Deposit:
            if stored:
                raise Refusal(f"{stored} is on file with other values")
            return workflow.enter(Deposit(**values), today=self.today, by=self.by)

    A row that matches its stored record is skipped, so loading a file twice changes nothing.
    """

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.today = clock.today()

    @abstractmethod
    def apply(self, stored: Any, values: Values) -> models.Model:
        """Store what is new in the row and return its record, or raise `Refusal`.

        `stored` is the record that has the row's key, or None. `values` has every column: from the file, or else as
        stored, or else its default.
        """

    def stored_value(self, row: models.Model, column: str) -> Any:
        """Return what a stored record has for this column, by the `dehydrate_<column>` method if there is one."""
        dehydrate = getattr(self, f"dehydrate_{column}", None)
        return dehydrate(row) if dehydrate else getattr(row, self.attribute(column))

    def differs(self, row: models.Model, *columns: str) -> bool:
        """Return whether the file's row differs from the stored record, in any of these columns that the file has."""
        given = (column for column in columns if column in self.values)
        return any(self.values[column] != _as_read(self.stored_value(row, column)) for column in given)

    def import_instance(self, instance: models.Model, row: Any, **_: Any) -> None:
        """Check that a new record has its columns, but set nothing on it: storing is left to `apply`."""
        self.check_is_whole(instance)

    def skip_row(self, instance: Any, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        return not instance._state.adding and not self.differs(instance, *self.columns)

    def validate_instance(self, instance: Any, import_validation_errors: Any = None, **_: Any) -> None:
        """Check each value against its own field's validators. Rules about the whole record are left to `apply`."""
        faults = dict(import_validation_errors or {})
        for column, value in self.values.items():
            field = self._field(column)
            if field is None:
                continue
            try:
                field.run_validators(value)
            except ValidationError as error:
                faults[column] = error
        if faults:
            raise ValidationError(faults)

    def do_instance_save(self, instance: models.Model, is_create: bool) -> None:
        """Hand the row to `apply` in place of saving it."""
        absent = [column for column in self.columns if column not in self.values]
        if is_create:
            stored = None
            fallbacks = {column: self.read(column, "") for column in absent}
        else:
            stored = instance
            fallbacks = {column: self.stored_value(instance, column) for column in absent}
        record = self.apply(stored, fallbacks | self.values)
        # The library goes on to report its own instance, so that must become the record that was stored.
        instance.pk = record.pk
        instance._state.adding = False
        instance.refresh_from_db()


def _as_read(stored: Any) -> Any:
    """Return a stored value as a file would give it back."""
    return as_typed(stored) if isinstance(stored, str) else stored


def _raise_first_error(result: Result) -> None:
    """Raise the first exception that the library caught, such as the refusal of the header."""
    if result.base_errors:
        raise result.base_errors[0].error
    for row in result.error_rows:
        if row.errors:
            raise row.errors[0].error


def _refuse_invalid_rows(file_name: str, result: Result) -> None:
    """If any row was invalid, refuse with a line for each of the first faults, giving its row and column."""
    faults = []
    for row in result.invalid_rows:
        for name, causes in row.error_dict.items():
            column = None if name == NON_FIELD_ERRORS else name
            faults += [str(FileRefusal(file_name, cause, row=row.number, column=column)) for cause in causes]
    if faults:
        raise Refusal("\n".join(_first_of(faults, MOST_FAULTS_SHOWN)))


def _first_of(texts: list[str], most: int) -> list[str]:
    """Return at most this many of the texts, and then one that counts any others."""
    if len(texts) <= most:
        return texts
    return [*texts[:most], f"and {len(texts) - most} more"]


def _reader_for(field: Any) -> Callable[[str], Any]:
    """Return the function that reads a cell's text as a value for this model field."""
    if field.choices:
        return lambda text: cells.read_choice(text, dict(field.choices))
    if field.is_relation:
        return lambda text: find(field.related_model, text)
    if isinstance(field, FixedPointField):
        return lambda text: _read_fixed_point(field, text)
    if isinstance(field, models.BooleanField):
        return cells.read_yes_or_no
    if isinstance(field, models.IntegerField):
        return cells.read_whole_number
    if isinstance(field, models.DateTimeField):  # Before DateField, of which it is a subclass.
        return cells.read_time
    if isinstance(field, models.DateField):
        return cells.read_date
    return str


def _is_amount(field: Any) -> bool:
    """Return whether the model field is money, a rate or a quantity."""
    return field is not None and (isinstance(field, MoneyField) or field.name in ("rate", "quantity"))


def _read_fixed_point(field: FixedPointField, text: str) -> Decimal | None:
    """Return the cell's number, or raise ValueError if the field cannot hold it exactly."""
    number = cells.read_amount(text) if _is_amount(field) else cells.read_number(text)
    try:
        return field.to_python(number)
    except ValidationError as error:
        raise ValueError(error.messages[0]) from None


def find(model: Any, code: str) -> Any:
    """Return the record that has this code in its model's `code_field`, or raise ValueError."""
    record = with_code(code, model.objects.all(), model.code_field)
    if record is None:
        raise ValueError(f"there is no {model._meta.verbose_name} {code!r}")
    return record


def as_dataset(table: Table) -> Dataset:
    """Return the table as django-import-export takes it. The table rides along, for its name and row numbers."""
    columns = list(dict.fromkeys(table.columns))  # Without repeats.
    rows = ([row[column] for column in columns] for row in table.rows.values())
    dataset = Dataset(*rows, headers=columns)
    dataset.table = table
    return dataset
