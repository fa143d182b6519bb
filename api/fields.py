"""The serializers and fields that the resources share. Money is always a string, so that no float touches it."""

from copy import copy
from decimal import Decimal
from typing import Any

from django.db import models
from rest_framework import serializers

from common.db.codes import with_code
from common.db.fields import FixedPointField, MoneyField, check_year
from common.money import plain

LONGEST_TEXT = 5000


class Money(serializers.DecimalField):
    """Dollars and cents, such as "8.39"."""

    def __init__(self, **options: Any) -> None:
        options.pop("model_field", None)  # A model serializer passes it for our own kinds of model field.
        defaults = {"max_digits": 15, "decimal_places": 2}
        super().__init__(**(defaults | options))


class Number(Money):
    """An exact number with up to four decimals, such as a percent. It is written with no trailing zeros."""

    def __init__(self, **options: Any) -> None:
        defaults = {"max_digits": 17, "decimal_places": 4}
        super().__init__(**(defaults | options))

    def to_representation(self, value: Decimal | int) -> str:
        return plain(value)


class Code(serializers.SlugRelatedField):
    """A related record, named by a code such as an account's number in place of its id."""

    def to_internal_value(self, data: object) -> models.Model:
        """Return the record, having first refused anything but clean text, which alone is safe to look up."""
        code = serializers.CharField().run_validation(data)
        return with_code(code, self.get_queryset(), self.slug_field) or super().to_internal_value(code)


def by_code(model: Any, **options: Any) -> serializers.SlugRelatedField:
    """Return a field that names a record as the record files do: by its model's `code_field`."""
    if options.get("read_only"):
        return Code(slug_field=model.code_field, **options)
    return Code(slug_field=model.code_field, queryset=model.objects.all(), **options)


def text(**options: Any) -> serializers.CharField:
    """Return a text field that always has a greatest length."""
    options.setdefault("max_length", LONGEST_TEXT)
    return serializers.CharField(**options)


def day(**options: Any) -> serializers.DateField:
    """Return a date field that refuses an implausible year."""
    return serializers.DateField(validators=[check_year], **options)


# The base of every serializer of a model. It has no docstring, because each of them would publish it.
class RecordSerializer(serializers.ModelSerializer):
    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        MoneyField: Money,
        FixedPointField: Number,
    }

    def build_standard_field(
        self, name: str, model_field: models.Field
    ) -> tuple[type[serializers.Field], dict[str, Any]]:
        """Return the class and options of a model field's serializer field, with a check on any date's year."""
        field_class, options = super().build_standard_field(name, model_field)
        if field_class is serializers.DateField:
            options = options | {"validators": [check_year]}
        return field_class, options

    def get_validators(self) -> list[object]:
        """Return no validators, because `validate` runs the model's own checks, as the admin and the files do."""
        return []

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        """Run the model's checks on a new record, or a copy of the stored one, that has these values."""
        row = copy(self.instance) or self.Meta.model()
        for name, value in values.items():
            setattr(row, name, value)
        row.full_clean()
        return values


def questions(name: str, **fields: serializers.Field) -> type[serializers.Serializer]:
    """Return a serializer class with these fields, for a body that is not a record.

    `name` is what the OpenAPI document calls it.
    """
    return type(f"{name}Serializer", (serializers.Serializer,), fields)


Reason = questions("Reason", reason=text())
OnDay = questions("OnDay", day=day())
