"""Today's date. Only views, commands and tasks ask; everything else takes the date as an argument."""

import os
from datetime import date

from django.utils import timezone

from common.errors import Refusal


def pretended_today() -> date | None:
    text = os.environ.get("MEETPOINT_TODAY")
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise Refusal(f"MEETPOINT_TODAY is {text!r}, which is not a date like 2026-02-01") from None


def today() -> date:
    return pretended_today() or timezone.localdate()
