"""The pieces of work that the faults strike: imports and bill runs, by command and by a worker."""

from django.core.files.uploadedfile import SimpleUploadedFile

from billing.runs.models import RunItem
from billing.usage.jobs import import_upload
from common.files.storage import keep_upload
from common.jobs.queue import enqueue
from tests.company import CALL_COLUMNS, as_csv, call
from tests.faults import inside
from tests.faults.books import read_books
from tests.installation import wait_for

SHARED_CALL = call("2026-01-06")
FILES = {
    "a.csv": as_csv([call("2026-01-05"), SHARED_CALL, call(trunk_group="T9")], CALL_COLUMNS),
    "b.csv": as_csv([SHARED_CALL, call("2026-01-20", trunk_group="T2")], CALL_COLUMNS),
}


def open_accounts(site):
    """By March 1, A1 is due two bills and A2 one."""
    site.open_account("A1", email="a1@example.com", auto_issue="yes")
    site.open_account("A2", email="a2@example.com", auto_issue="yes", opened="2026-01-16", bill_day=16)
    site.on("2026-01-31")


def write_files(site):
    return [site.write(name, text) for name, text in FILES.items()]


class Story:
    """It starts from one of the fixtures, and can `check` its undisturbed run against the tariff's arithmetic."""

    def prepare(self, site):
        pass

    def finish(self, site, process):
        assert process.wait().returncode == 0, process.stderr

    def books(self):
        return read_books()


class Importing(Story):
    starts_from = "opened"

    def start(self, site, pause_at=None):
        return site.start("import_usage", *write_files(site), pause_at=pause_at)

    def check(self, books):
        counts = [(file["accepted"], file["duplicate"], file["held"]) for file in books["usage_files"]]
        assert counts == [("2", "0", "1"), ("1", "1", "0")]


class Billing(Story):
    starts_from = "imported"

    def start(self, site, pause_at=None):
        return site.start("bill", "--issue", pause_at=pause_at)

    def check(self, books):
        # 200 and 100 minutes at $0.0167861.
        assert [invoice["usage"] for invoice in books["invoices"]] == ["3.36", "0.00", "1.68"]
        assert books["numbers"] == ["ZAYO-000001", "ZAYO-000002", "ZAYO-000003"]
        assert len(books["deliveries"]) == 3


class ByWorker:
    def start(self, site, pause_at=None):
        return site.fork(inside.worker, pause_at=pause_at)

    def finish(self, site, process):
        wait_for(lambda: site.pass_time(minutes=1) or self.has_finished(site))

    def has_finished(self, site):
        no_job_is_left = "NOT EXISTS (SELECT 1 FROM common_job WHERE status IN ('queued', 'running'))"
        return site.query(f"SELECT 1 WHERE {self.is_done} AND {no_job_is_left}")


class WorkerImporting(ByWorker, Importing):
    """One file is uploaded, and the other dropped."""

    is_done = "(SELECT count(*) FROM usage_usagefile) = 2"

    def prepare(self, site):
        site.call(_upload, "a.csv", FILES["a.csv"])
        (site.home / "drop").mkdir()
        (site.home / "drop" / "b.csv").write_text(FILES["b.csv"])
        site.pass_time(minutes=5)  # So that the dropped file has settled.

    def books(self):
        """Whichever file came second has the duplicate."""
        books = super().books()
        files = books["usage_files"]
        counts = {name: sum(int(file[name]) for file in files) for name in ("accepted", "duplicate", "held")}
        return books | {"usage_files": (sorted(file["sha256"] for file in files), counts)}

    def check(self, books):
        assert books["usage_files"][1] == {"accepted": 3, "duplicate": 1, "held": 1}


class WorkerBilling(ByWorker, Billing):
    is_done = "(SELECT count(*) FROM common_message WHERE status = 'sent') = 3"

    def books(self):
        items = sorted((item.account.ban, item.outcome, item.invoices.count()) for item in RunItem.objects.all())
        return super().books() | {"run": items}


def _upload(name, text):
    enqueue(import_upload, title="Import", name=name, upload=keep_upload(SimpleUploadedFile(name, text.encode())))
