"""Record files whose rows may have an `effective` day."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from typing import Any

from import_export import fields
from tablib import Dataset

from billing.accounts.dated_changes import save_record, would_change
from billing.accounts.models.changes import Dated
from common import clock
from common.calendars import DAY
from common.files import cells
from common.files.records import RecordFile, Values

# Columns that describe the change, and are no field of the record.
_ABOUT_THE_CHANGE = ("effective", "reason")


class DatedFile(RecordFile):
    """A file of `Dated` records. It may have a row for each entry of a record, in any order.

    A row with no day corrects the record's latest entry. Beside dated rows of the same record, it is about the time
    before them, so that the file can be loaded twice. An export has each record's latest entry.
    """

    read_effective = staticmethod(cells.read_date)
    read_reason = staticmethod(str)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.today = clock.today()

    def get_export_fields(self, selected_fields: Any = None) -> list[fields.Field]:
        """Return the record's columns, and then the day."""
        own = [field for column, field in self.fields.items() if column not in _ABOUT_THE_CHANGE]
        return [*own, self.fields["effective"]]

    def filter_export(self, queryset: Any, **kwargs: Any) -> Any:
        return super().filter_export(queryset, **kwargs).prefetch_related("changes")

    def before_import(self, dataset: Dataset, **kwargs: Any) -> None:
        """Note the days that the file gives each record."""
        super().before_import(dataset, **kwargs)
        self._days: dict[tuple[object, ...], list[date]] = defaultdict(list)
        for row in dataset.table.rows.values():
            if row.get("effective"):
                with suppress(ValueError):  # It is reported when its row is read.
                    key = tuple(self.read(column, row.get(column, "")) for column in self.key)
                    self._days[key].append(cells.read_date(row["effective"]))

    def key_of_row(self) -> tuple[object, ...]:
        return (*super().key_of_row(), self.values.get("effective"))

    def import_instance(self, instance: Any, row: Any, **_: Any) -> None:
        """Check that a new record has its columns, but set nothing on it: storing is left to `save_record`."""
        self.check_is_whole(instance)

    def skip_row(self, instance: Any, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        if instance._state.adding or import_validation_errors:
            return False
        return not would_change(instance, self._field_values(), today=self.today, **self._timing())

    def validate_instance(self, instance: Any, import_validation_errors: Any = None, **kwargs: Any) -> None:
        """Raise every fault of a new record, or of the values for a stored one. `save_record` checks its entries."""
        for field, value in self._field_values().items():
            setattr(instance, field, value)
        if instance._state.adding or import_validation_errors:
            super().validate_instance(instance, import_validation_errors, **kwargs)
        else:
            instance.clean_fields()

    def do_instance_save(self, instance: Dated, is_create: bool) -> None:
        record = instance if is_create else self.model.objects.get(pk=instance.pk)
        reason = self.values.get("reason") or ""
        save_record(record, self._field_values(), reason=reason, today=self.today, by=self.by, **self._timing())
        instance.refresh_from_db()

    def _field_values(self) -> Values:
        own = {column: value for column, value in self.values.items() if column not in _ABOUT_THE_CHANGE}
        return {self.attribute(column): value for column, value in own.items()}

    def _timing(self) -> Values:
        """Return the arguments of `save_record` that say which entry the row is about."""
        days = self._days.get(super().key_of_row())
        return {"effective": self.values.get("effective"), "correcting": min(days) - DAY if days else date.max}
