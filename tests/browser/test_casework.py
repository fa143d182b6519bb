import pytest
from pypdf import PdfReader

from tests.company import IN_STATE, incoming
from tests.installation import wait_for

pytestmark = pytest.mark.slow


def test_a_piu_claim_goes_from_intake_to_a_credit_on_the_next_bill(installation, browse):
    installation.open_account(tariff="zayo-or")
    installation.factor("piu_terminating", 20)
    installation.import_calls(incoming(IN_STATE, seconds=600_000))
    installation.bill("2026-02-01")
    installation.on("2026-02-20")

    def story(page, log_in):
        log_in("clerk")
        page.goto(f"{page.url}disputes/claim/")
        page.get_by_role("link", name="Enter a claim").click()
        page.get_by_label("The customer's reference").fill("C-1")
        page.get_by_label("Invoice").fill("ZAYO-000001")
        page.get_by_label("Amount disputed").fill("20")
        page.get_by_label("Kind of claim").select_option("piu")
        page.get_by_label("The customer's reason").fill("Our PIU is 70")
        page.get_by_role("button", name="Enter a claim").click()

        page.get_by_role("link", name="Rate again").click()
        page.get_by_label("Claimed PIU").fill("70")
        page.get_by_role("button", name="Rate again").click()
        # 10,000 minutes: $1.40 + $27.10 as billed, and $4.90 + $10.16 as claimed.
        page.get_by_text("the claim is worth $13.44").wait_for()
        page.get_by_role("link", name="Recommend").click()
        page.get_by_label("Reasons").fill("Their report was mislaid.")
        page.get_by_role("button", name="Recommend").click()
        page.get_by_text("It is waiting for a manager").wait_for()
        assert page.get_by_role("link", name="Decide").count() == 0

        log_in("manager")
        page.get_by_role("link", name="Claims to decide").click()
        page.get_by_role("link", name="C-1").click()
        page.get_by_role("link", name="Decide").click()
        page.get_by_role("button", name="Decide").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Decision letter").click()
        assert "$13.44 will be credited" in PdfReader(download.value.path()).pages[0].extract_text()

    browse(story)
    installation.bill("2026-03-01")
    assert installation.columns("invoices", "credits balance_due")[-1] == "-13.44 15.06"


def test_a_notice_goes_from_draft_through_the_outbox_to_a_suspension(installation, browse):
    installation.open_account(email="ap@example.com")
    installation.charge(1000)
    installation.bill("2026-02-01")
    installation.on("2026-03-10")
    installation.run("deadlines")

    def sending(page, log_in):
        log_in("clerk")
        page.get_by_role("link", name="Notices to send").click()
        page.get_by_role("link", name="A1").click()
        page.get_by_role("link", name="Email").click()
        page.get_by_role("button", name="Email").click()
        page.get_by_role("link", name="Notice of discontinuance: account A1").click()
        page.get_by_text("Attachments").wait_for()
        wait_for(lambda: page.reload() and page.get_by_role("link", name="Confirm it was sent").count())
        page.get_by_role("link", name="Confirm it was sent").click()
        page.get_by_role("button", name="Confirm it was sent").click()
        page.get_by_text("It counts as sent").wait_for()
        assert "Action becomes possible on 2026-03-15" in act(page, log_in)

    def act(page, log_in):
        log_in("manager")
        page.get_by_role("link", name="Calendar").click()
        page.get_by_role("link", name="The nonpayment notice can be acted on").click()
        page.get_by_role("link", name="Act", exact=True).click()
        page.get_by_label("Action").select_option("suspend")
        page.get_by_label("Reason").fill("No reply")
        page.get_by_role("button", name="Act", exact=True).click()
        page.wait_for_load_state()
        return page.inner_text("#main")

    def acting(page, log_in):
        assert "Suspended on 2026-03-15" in act(page, log_in)

    browse(sending)
    installation.stop()
    installation.on("2026-03-15")
    browse(acting)
    assert installation.columns("notices", "status") == ["enforced"]
