"""Refusing the parts of a request that would be passed over, since the request would then do something else."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from django.http import QueryDict
from rest_framework import serializers

YES_OR_NO = ("true", "false", "1", "0")
LONGEST_NAME = 100  # An unknown name is cut to this length before it is compared or repeated.


class Fault(NamedTuple):
    """The name of a field or a query parameter, and what is wrong with it."""

    name: str
    cause: str


def check_query(query: QueryDict, *, known: Collection[str], yes_or_no: Collection[str] = ()) -> None:
    """Refuse a query parameter that is unknown or repeated, or whose value the libraries would ignore."""
    _refuse(_query_faults(query, known=known, yes_or_no=yes_or_no))


def check_body(body: object, answers: serializers.Serializer, *, harmless: Collection[str]) -> None:
    """Refuse a field that is not among the answers, at any depth. `harmless` fields are let by and not used."""
    if not isinstance(body, Mapping):
        raise serializers.ValidationError({"non_field_errors": ["The body must be a JSON object."]})
    asked = {name: value for name, value in body.items() if name in answers.fields or name not in harmless}
    _refuse(_unknown_fields(asked, answers, prefix=""))
    if isinstance(body, QueryDict):  # Unlike parsed JSON, a multipart form can have a field twice.
        _refuse(Fault(name, "Give it once.") for name, values in body.lists() if len(values) > 1)


def _query_faults(query: QueryDict, *, known: Collection[str], yes_or_no: Collection[str]) -> Iterator[Fault]:
    """Yield the first thing that is wrong with each query parameter. A blank value is allowed."""
    for name, values in query.lists():
        value = values[0]
        if name not in known:
            yield Fault(name, _no_such("filter or parameter", name=name, known=known))
        elif len(set(values)) > 1:
            yield Fault(name, "Give it once.")
        elif value and name in yes_or_no and value.lower() not in YES_OR_NO:
            yield Fault(name, "Give true or false.")
        elif value and name == "page_size" and not _is_whole_number_above_zero(value):
            yield Fault(name, "Give a whole number above zero.")


def _is_whole_number_above_zero(text: str) -> bool:
    is_digits = text.isascii() and text.isdecimal()
    return is_digits and text.strip("0") != ""  # `int` would raise an error on thousands of digits.


def _unknown_fields(value: object, field: serializers.Field, *, prefix: str) -> Iterator[Fault]:
    """Yield each unknown name in the value. A value of the wrong type is left for the field to refuse.

    `prefix` is the path to the value within the body, such as "supposing.".
    """
    if isinstance(field, serializers.ListSerializer) and isinstance(value, list):
        for item in value:
            yield from _unknown_fields(item, field.child, prefix=prefix)
    elif isinstance(field, serializers.Serializer) and isinstance(value, Mapping):
        for name, inner_value in value.items():
            if name in field.fields:
                yield from _unknown_fields(inner_value, field.fields[name], prefix=f"{prefix}{name}.")
            else:
                yield Fault(f"{prefix}{name}", _no_such("field", name=name, known=_writable_names(field)))


def _writable_names(serializer: serializers.Serializer) -> list[str]:
    return [name for name, field in serializer.fields.items() if not field.read_only]


def _no_such(kind: str, *, name: str, known: Collection[str]) -> str:
    """Return the message for an unknown name. It suggests a known name that is close, or else lists them all."""
    close_names = get_close_matches(name[:LONGEST_NAME], known, n=1)
    if close_names:
        return f"There is no such {kind}. Did you mean {close_names[0]}?"
    all_names = ", ".join(sorted(known)) or "none"
    return f"There is no such {kind}. This route takes: {all_names}."


def _refuse(faults: Iterator[Fault]) -> None:
    """Raise one error that names all the faults, if there are any."""
    causes = {_printable(fault.name): [fault.cause] for fault in faults}
    if causes:
        raise serializers.ValidationError(causes)


def _printable(name: str) -> str:
    """Return a client's name for a field, shortened and escaped so that a reply can repeat it.

    JSON can carry half of a surrogate pair, which a reply could not encode.
    """
    return name[:LONGEST_NAME].encode(errors="backslashreplace").decode()
