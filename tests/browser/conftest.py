import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture
def browse(installation):
    """Runs `story(page, log_in)` against the served installation, on a thread that Playwright's loop has to itself."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    installation.add_users()

    def play(story):
        site, strangers = installation.serve(), []
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
            page = browser.new_page(base_url=site, viewport={"width": 1400, "height": 900})
            page.set_default_timeout(30_000)
            page.on(
                "request", lambda request: request.url.startswith("http://127.0.0.1:") or strangers.append(request.url)
            )

            def log_in(name):
                page.context.clear_cookies()
                page.goto(site)
                page.get_by_label("Username").fill(name)
                page.locator("[name=password]").fill(name)
                page.get_by_role("button", name="Log in").click()
                page.wait_for_url(f"{site}/admin/")

            try:
                story(page, log_in)
            except Exception as error:
                error.add_note(f"At {page.url}:\n{page.inner_text('body')[-1500:]}")
                raise
        assert strangers == []

    def run(story):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(play, story).result()

    return run
