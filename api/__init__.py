"""The REST API: a thin door to the same functions as the admin.

Start with `urls.py`, which lists the resources. Each is in the file named for it, such as `payments.py`, and is built
from `base.py` (permissions and writes) and `fields.py` (serializers and their fields). A request's sender is recognized
by `authentication.py`. The request is checked by `strictness.py` and `sent_back.py`, and made safe to repeat by
`idempotency.py`. `errors.py` gives every failure one shape.

The docstring of a viewset, an action, a serializer or a base class of theirs is published in the OpenAPI document.
Write it for the API's users, and put notes for developers in comments.
"""
