"""Makes the README's pictures: `python scripts/screenshots.py [DEMO_FOLDER]`. Needs Chromium."""

import io
import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, sync_playwright
from served import served

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"


def save(page: Page, name: str) -> None:
    page.wait_for_load_state("networkidle")
    page.mouse.move(0, 0)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(IMAGES / f"{name}.png", optimize=True)


def tour(page: Page, password: str) -> None:
    page.goto("/admin/")
    page.locator("[name=username]").fill("manager")
    page.locator("[name=password]").fill(password)
    page.get_by_role("button", name="Log in").click()
    page.get_by_text("For a manager").wait_for()
    save(page, "home")
    page.get_by_role("link", name="Drafts to review").click()
    save(page, "review")
    page.locator(".mp-table").get_by_role("link").last.click()
    page.get_by_role("link", name="Access", exact=True).last.click()
    save(page, "line")


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("Chromium is not installed.")
    IMAGES.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch:
        home = Path(sys.argv[1] if sys.argv[1:] else scratch)
        demo = served(sys.executable, ROOT / "manage.py", "demo", MEETPOINT_HOME=str(home))
        with demo as site, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
            page = browser.new_page(base_url=site, viewport={"width": 1340, "height": 716})
            tour(page, json.loads((home / "demo.json").read_text())["passwords"]["manager"])


if __name__ == "__main__":
    main()
