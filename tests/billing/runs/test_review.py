from datetime import date

import pytest

from billing.ledger.models import Invoice
from billing.runs import delivery
from common.calendars import days_through
from common.errors import Refusal
from common.jobs import queue
from tariffs.models import Tariff
from tariffs.oddities import in_force, oddities
from tests.company import IN_STATE, TOLL_FREE, call, incoming, pages

D = date.fromisoformat


def drafted(company, today):
    company.on(today)
    company.run("bill")
    return company.invoice().new_flags


def test_a_standing_condition_is_flagged_until_a_bill_is_issued_with_it(zayo):
    zayo.import_calls(*(call(day, called=TOLL_FREE) for day in ("2026-01-05", "2026-02-05")))
    assert drafted(zayo, "2026-02-01") == [
        "Zayo Group, LLC needs an OCN and a remittance address. Enter them under Carriers.",
        "Some lines are priced from example-interstate, whose rates are made up.",
        "The tariff's default of 50% interstate divides originating 8yy calls.",
        "Rates for originating 8yy minutes are above the federal limit. They are billed as filed.",
        "Rates for toll-free queries are above the federal limit. They are billed as filed.",
    ]
    zayo.bill("2026-02-01")
    assert (drafted(zayo, "2026-03-01"), len(zayo.invoice().flags)) == ([], 5)


def test_swings_silent_days_and_held_minutes_are_flagged(zayo):
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    busy = [day for day in days_through(D("2026-02-01"), D("2026-02-28")) if day.day != 9]
    zayo.import_calls(*(call(day, 600) for day in busy for _ in range(20)), call("2026-02-03", trunk_group="T9"))
    # 5,400 minutes at 0.0167861.
    assert drafted(zayo, "2026-03-01") == [
        "Usage is $90.64, against an average of $1.68 on the last bills.",
        "Busy trunk group T1 has no calls on 2026-02-09.",
        "Files of this period have 1 held calls (100 minutes), which may be this account's.",
    ]


@pytest.mark.parametrize(
    ("query", "offered"), [("", ["All", "Draft", "Issued"]), ("?_facets=True", ["All", "Draft (0)", "Issued (1)"])]
)
def test_the_list_of_invoices_offers_no_filter_for_opening_balances(owing, client, clerk, query, offered):
    client.force_login(clerk)
    changelist = client.get(f"/admin/ledger/invoice/{query}").context["cl"]
    assert [choice["display"] for choice in changelist.filter_specs[0].choices(changelist)] == offered


def test_one_action_issues_the_drafts_that_were_shown_as_clean(zayo, client, clerk):
    zayo.load(carriers={"carrier": "zayo", "ocn": "123A", "remittance_address": "PO Box 9"})
    for ban in ("A2", "A3"):
        zayo.open_account(ban)
    zayo.import_calls(call(), incoming(IN_STATE, trunk_group="T2"))
    drafted(zayo, "2026-02-01")
    client.force_login(clerk)
    shown = client.get("/admin/ledger/invoice/review/").context["form"]["drafts"].value()
    zayo.import_calls(call(trunk_group="T3"))
    client.post("/admin/ledger/invoice/review/", {"drafts": shown})
    queue.run_queued()
    assert zayo.columns("invoices", "status") == ["issued", "draft", "draft"]


def test_a_tariffs_oddities_depend_on_the_day(db):
    def found(code, day):
        return [
            (rate.rate, why)
            for rate, why in oddities(in_force(Tariff.objects.get(code=code).rates.all(), D(day)), D(day))
        ]

    assert found("zayo-or", "2015-01-01") == [("0.0012676", "Below the direct rate of 0.006117")]
    assert found("fusion-md", "2022-08-01") == [
        ("0.000024", "Above the federal limit of 0 for terminating toll minutes")
    ]
    assert ("0.005094", "Above the federal limit of 0.001 for toll-free minutes") in found("fusion-md", "2023-07-01")


def test_an_issued_bill_is_emailed_with_its_pdf_and_csv(zayo, smtp):
    zayo.load(
        accounts={"account": "A1", "email": "ap@example.com"}, carriers={"carrier": "zayo", "name": "Zayo\nBcc: x@y.z"}
    )
    zayo.bill("2026-02-01")
    [message] = smtp.received
    assert [part.get_filename() for part in message.iter_attachments()] == ["ZAYO-000001.pdf", "ZAYO-000001.csv"]
    assert (message["Bcc"], delivery.status(zayo.invoice())) == (None, "Emailed 2026-02-01")


def test_the_day_a_bill_really_goes_moves_its_window_and_due_date_once(owing, clerk):
    [invoice] = delivery.waiting_for_print()
    assert "ZAYO-000001" in pages(delivery.print_file([invoice]))[0]
    with pytest.raises(Refusal, match="had not been issued"):
        delivery.mark_mailed([invoice], day=D("2026-01-31"), today=D("2026-03-01"), by=clerk)
    for day in ("2026-02-15", "2026-02-25"):
        delivery.mark_mailed([Invoice.objects.get()], day=D(day), today=D("2026-03-01"), by=clerk)
    owing.on("2026-03-25")
    owing.dispute(10, received="2026-03-22")
    assert owing.columns("invoices", "sent due_date") == ["2026-02-15 2026-03-07"]
    assert owing.columns("disputes", "status last_day") == ["open 2026-03-22"]
    assert not delivery.waiting_for_print()
