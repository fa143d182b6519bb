from datetime import date
from typing import Any

from common.admin.links import url_of
from common.files.storage import upload_path
from common.models import Job
from common.money import dollars
from disputes.models import Claim


def compare_upload(job: Job, *, claim: int, name: str, upload: str, today: str, **options: Any) -> str:
    from disputes.call_comparison import compare

    found, path = Claim.objects.get(pk=claim), upload_path(upload)
    analysis = compare(found, name, path, today=date.fromisoformat(today), by=job.started_by, **options)
    job.link = url_of(found)
    return f"{analysis}: worth {dollars(analysis.worth)}."
