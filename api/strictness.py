"""Refusing the parts of a request that would be passed over, since the request would then do something else."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from django.http import QueryDict
from rest_framework import serializers

YES_OR_NO = ("true", "false", "1", "0")
LONGEST_NAME = 100

Fault = tuple[str, str]  # A field's name, and what is wrong with it.


def check_query(query: QueryDict, *, known: Collection[str], yes_or_no: Collection[str] = ()) -> None:
    """Refuse a query parameter that is unknown or repeated, or whose value the libraries would ignore."""
    _refuse(_query_faults(query, known, yes_or_no))


def check_body(body: Any, answers: serializers.Serializer, *, harmless: Collection[str]) -> None:
    """Refuse a field that is not among the answers, at any depth. `harmless` fields are let by and not used."""
    if not isinstance(body, Mapping):
        raise serializers.ValidationError({"non_field_errors": ["The body must be a JSON object."]})
    asked = {name: value for name, value in body.items() if name in answers.fields or name not in harmless}
    _refuse(_unknown_fields(asked, answers, prefix=""))
    if isinstance(body, QueryDict):
        _refuse((name, "Give it once.") for name, values in body.lists() if len(values) > 1)


def _query_faults(query: QueryDict, known: Collection[str], yes_or_no: Collection[str]) -> Iterator[Fault]:
    for name, values in query.lists():
        value = values[0]
        if name not in known:
            yield name, _no_such("filter or parameter", name, known)
        elif len(set(values)) > 1:
            yield name, "Give it once."
        elif value and name in yes_or_no and value.lower() not in YES_OR_NO:
            yield name, "Give true or false."
        elif value and name == "page_size" and not (value.isascii() and value.isdecimal() and value.strip("0")):
            yield name, "Give a whole number above zero."


def _unknown_fields(value: Any, field: serializers.Field, *, prefix: str) -> Iterator[Fault]:
    """Yield each unknown name in the value. A value of the wrong type is left for the field to refuse."""
    if isinstance(field, serializers.ListSerializer) and isinstance(value, list):
        for each in value:
            yield from _unknown_fields(each, field.child, prefix=prefix)
    elif isinstance(field, serializers.Serializer) and isinstance(value, Mapping):
        for name, inner in value.items():
            if name in field.fields:
                yield from _unknown_fields(inner, field.fields[name], prefix=f"{prefix}{name}.")
            else:
                writable = [known for known, each in field.fields.items() if not each.read_only]
                yield f"{prefix}{name}", _no_such("field", name, writable)


def _no_such(kind: str, name: str, known: Collection[str]) -> str:
    if alike := get_close_matches(name[:LONGEST_NAME], known, n=1):
        return f"There is no such {kind}. Did you mean {alike[0]}?"
    return f"There is no such {kind}. This route takes: {', '.join(sorted(known)) or 'none'}."


def _refuse(faults: Iterator[Fault]) -> None:
    if causes := {_printable(name): [cause] for name, cause in faults}:
        raise serializers.ValidationError(causes)


def _printable(name: str) -> str:
    """JSON can carry half of a surrogate pair, which a reply could not encode."""
    return name[:LONGEST_NAME].encode(errors="backslashreplace").decode()
