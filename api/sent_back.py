"""Telling a reply that a client sends back from a request to set one of its fields.

A client may post a record just as it received it, and the fields that the route does not read then ask for nothing.
Sent by itself with another value, such a field does ask for something, which the route would silently fail to do.
"""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal, InvalidOperation

from rest_framework import serializers


def check_sent_back(
    body: Mapping[str, object],
    *,
    reply: serializers.Serializer,
    read: Collection[str],
    stands: Callable[[], Mapping[str, object]],
) -> None:
    """Refuse a field of the resource's reply that the body seems to set, although the route does not read it.

    `read` are the fields that the route does read, and `stands` gives the record as it is now, if there is one.
    """
    settable = {name for name, field in reply.fields.items() if not field.read_only}
    is_a_whole_reply = "id" in body or settable <= body.keys()
    passed_over = (settable & body.keys()) - set(read)
    if is_a_whole_reply or not passed_over:
        return
    record = stands()
    faults = {}
    for name in sorted(passed_over):
        is_unchanged = name in record and _is_same(body[name], record[name])
        if not is_unchanged:
            faults[name] = ["This route does not set it, so leave it out."]
    if faults:
        raise serializers.ValidationError(faults)


def _is_same(sent: object, standing: object) -> bool:
    """Return whether two values are equal, or are one number written in two ways, such as 5 and "5.00"."""
    try:
        return sent == standing or Decimal(str(sent)) == Decimal(str(standing))
    except InvalidOperation:
        return False
