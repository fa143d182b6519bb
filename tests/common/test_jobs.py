from meetpoint.common import jobs
from meetpoint.common.errors import Refusal

done = []


def note(job, *, text):
    done.append(text)
    if text == "refuse":
        raise Refusal("Not today.")
    return str(1 / len(text))


def test_a_job_delivered_twice_runs_once(db):
    job = jobs.enqueue(note, title="Note", text="once")
    jobs.run(job.pk)
    jobs.run(job.pk)
    job.refresh_from_db()
    assert (done.count("once"), job.status, job.log) == (1, "done", "0.25")


def test_a_failure_is_recorded_and_the_queue_goes_on(db):
    queued = [jobs.enqueue(note, title="Note", text=text) for text in ("refuse", "", "ok")]
    jobs.run_queued()
    for job in queued:
        job.refresh_from_db()
    assert [(job.status, job.log) for job in queued] == [
        ("failed", "Not today."),
        ("failed", "Unexpected ZeroDivisionError: division by zero"),
        ("done", "0.5"),
    ]
