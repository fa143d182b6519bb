"""Telling a reply that a client sends back, whose fields ask for nothing, from a request to set one of them."""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from rest_framework import serializers


def check_sent_back(
    body: Mapping[str, Any],
    *,
    reply: serializers.Serializer,
    read: Collection[str],
    stands: Callable[[], Mapping[str, Any]],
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
    faults = {
        name: ["This route does not set it, so leave it out."]
        for name in sorted(passed_over)
        if name not in record or not _is_same(body[name], record[name])
    }
    if faults:
        raise serializers.ValidationError(faults)


def _is_same(sent: Any, standing: Any) -> bool:
    try:
        return sent == standing or Decimal(str(sent)) == Decimal(str(standing))
    except InvalidOperation:
        return False
