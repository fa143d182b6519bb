from datetime import date
from typing import Any

from meetpoint.common.links import url_of
from meetpoint.common.models import Job
from meetpoint.common.money import dollars
from meetpoint.common.storage import upload_path
from meetpoint.disputes.models import Claim


def compare_upload(job: Job, *, claim: int, name: str, upload: str, today: str, **options: Any) -> str:
    from meetpoint.disputes.comparing import compare

    found, path = Claim.objects.get(pk=claim), upload_path(upload)
    analysis = compare(found, name, path, today=date.fromisoformat(today), by=job.started_by, **options)
    job.link = url_of(found)
    return f"{analysis}: worth {dollars(analysis.worth)}."
