"""Making a write safe to repeat: one that is sent again with the same Idempotency-Key gets the first reply."""

import hashlib
from collections.abc import Callable

from django.core.files import File
from django.db import transaction
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.models import RememberedReply
from billing.runs.account_run import DraftChanged
from billing.runs.approval import NeedsManager
from common.errors import Refusal

HEADER = "Idempotency-Key"
LONGEST_KEY = 200
KEY = OpenApiParameter(
    name=HEADER,
    type={"type": "string", "maxLength": LONGEST_KEY},
    location=OpenApiParameter.HEADER,
    description="Send the same write again with the same key to get the first reply, and no second effect.",
)


def respond_once(request: Request, perform: Callable[[], object], *, status: int) -> Response:
    """Reply with what `perform` returns or, if the request's key was used before, with the reply that it got then."""
    key = request.headers.get(HEADER, "")
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise serializers.ValidationError({HEADER: f"Give up to {LONGEST_KEY} printable characters."})
    if not key:
        return Response(perform(), status)
    reply = _first_reply(request, perform, key=key, status=status)
    return Response(reply.body, reply.status)


def _first_reply(request: Request, perform: Callable[[], object], *, key: str, status: int) -> RememberedReply:
    """Return the reply that is stored under the key. If there is none, perform the write and store its reply.

    The key is claimed in the write's own transaction, so a twin request waits for it, and a refusal leaves it free.
    """
    refusal_after_commit = None
    with transaction.atomic():
        digest = _request_digest(request)
        reply, is_new = RememberedReply.objects.get_or_create(
            user=request.user, key=key, defaults={"request_digest": digest}
        )
        if is_new:
            try:
                reply.body = perform()
                reply.status = status
                reply.save()
            except (DraftChanged, NeedsManager) as refusal:
                # These remake the draft before they refuse, and a rollback would lose that work.
                refusal_after_commit = refusal
                reply.delete()
        elif reply.request_digest != digest:
            raise Refusal("This Idempotency-Key was used for a different request.")
    if refusal_after_commit:
        raise refusal_after_commit
    return reply


def _request_digest(request: Request) -> str:
    """Return a digest of the method, path and body, which tells a repeat from another request with the same key.

    Digests are stored, so the text that is hashed must keep its form.
    """
    body = request.data
    if hasattr(body, "items"):
        body = sorted((name, _comparable(value)) for name, value in body.items())
    whole_request = repr((request.method, request.path, body))
    return hashlib.sha256(whole_request.encode("utf-8", "replace")).hexdigest()


def _comparable(value: object) -> object:
    """Return an uploaded file's name and the digest of its content, and any other value as it is."""
    if not isinstance(value, File):
        return value
    digest = hashlib.sha256()
    for chunk in value.chunks():
        digest.update(chunk)
    return value.name, digest.hexdigest()
