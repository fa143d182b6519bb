"""The work on claims that runs in the background."""

from datetime import date
from typing import Any

from common.admin.links import url_of
from common.files.storage import upload_path
from common.models import Job
from common.money import dollars
from disputes.models import Claim


def compare_upload(job: Job, *, claim: int, name: str, upload: str, today: str, **options: Any) -> str:
    """Compare a claim's calls with the customer's uploaded file, and return a line for the job's log.

    A job's arguments are stored as JSON, so `claim` is an id and `today` is text. `options` go to `compare`.
    """
    from disputes.call_comparison import compare  # Imported late, because it loads Polars.

    stored_claim = Claim.objects.get(pk=claim)
    path = upload_path(upload)
    analysis = compare(stored_claim, name, path, today=date.fromisoformat(today), by=job.started_by, **options)
    job.link = url_of(stored_claim)
    return f"{analysis}: worth {dollars(analysis.worth)}."
