"""Today's date. Only views, commands and tasks ask; everything else takes the date as an argument."""

import os
from datetime import date

from django.utils import timezone

from common.errors import Refusal


def pretended_today() -> date | None:
    """Return the date that the MEETPOINT_TODAY variable puts in place of the real one, or None if it is unset."""
    text = os.environ.get("MEETPOINT_TODAY")
    if not text:
        return None
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Refusal(f"MEETPOINT_TODAY is {text!r}, which is not a date like 2026-02-01") from None


def today() -> date:
    """Return the pretended date if there is one, or else the date in the installation's time zone."""
    return pretended_today() or timezone.localdate()
