"""Installs Meetpoint into a new environment outside the checkout, and bills and serves there.

`python scripts/check_package.py` checks a wheel built from the files that git tracks.
`python scripts/check_package.py git+file://$PWD` checks that URL instead.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
from served import PATIENCE, served

ROOT = Path(__file__).resolve().parent.parent
NOT_INSTALLED = (".", "benchmarks/", "docs/", "scripts/", "tests/")
PAGES = {
    "/healthz": "ok",
    "/admin/": "For a manager",
    "/admin/ledger/invoice/": "MT-1001",
    "/admin/tariffs/tariff/": "example-interstate",
    "/admin/usage/sourceprofile/": "freeswitch",
    "/api/v1/docs/": "swagger-ui",
}


def uv(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True, timeout=PATIENCE)


def tracked_files() -> list[str]:
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).split("\0")
    return [name for name in names if (ROOT / name).is_file()]


def build_wheel(folder: Path) -> Path:
    """From a copy, because what an earlier build left in the checkout could hide a missing file."""
    for name in tracked_files():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    uv("build", "--wheel", folder)
    return next(folder.glob("dist/*.whl"))


def check_files(environment: Path) -> None:
    """Exit if a tracked file of the product was left out of the package."""
    site_packages = next(environment.glob("lib/python*/site-packages"))
    product = [name for name in tracked_files() if "/" in name and not name.startswith(NOT_INSTALLED)]
    missing = [name for name in product if not (site_packages / name).exists()]
    if missing:
        sys.exit(f"These were not installed: {', '.join(missing)}")


def check_script(environment: Path, folder: Path) -> None:
    """Exit unless the manual's Python example bills as it says, and a released import path works."""
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    script, expected = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)
    folder.mkdir()
    (folder / "example.py").write_text(f"{script}\nimport meetpoint.config.wsgi, meetpoint.billing.runs.running\n")
    command = [environment / "bin" / "python", "example.py"]
    printed = subprocess.check_output(command, cwd=folder, env={}, text=True, timeout=PATIENCE)
    if printed != expected:
        sys.exit(f"The manual's Python example printed:\n{printed}")


def check_site(site: str, home: Path) -> None:
    """Signs in, and fetches some pages with every static file that they name."""
    password = json.loads((home / "demo.json").read_text())["passwords"]["manager"]
    with requests.Session() as browser:
        browser.trust_env = False

        def fetch(path: str, words: str = "") -> str:
            reply = browser.get(site + path, timeout=PATIENCE)
            if reply.status_code != 200 or words not in reply.text:
                sys.exit(f"{path} should show {words!r}, and gave status {reply.status_code}.")
            return reply.text

        fetch("/admin/login/", "/static/meetpoint/site.css")
        form = {"username": "manager", "password": password, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        browser.post(f"{site}/admin/login/", form, allow_redirects=False, timeout=PATIENCE)
        pages = "".join(fetch(path, words) for path, words in PAGES.items())
        for path in set(re.findall(r'"(/static/[^"]+)"', pages)):
            fetch(path)


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder, home = Path(scratch), Path(scratch, "demo-data")
        source = sys.argv[1] if sys.argv[1:] else build_wheel(folder / "source")
        uv("venv", "--python", sys.executable, folder / "env")
        uv("pip", "install", "--python", folder / "env", "--constraint", ROOT / "requirements.txt", source)
        check_files(folder / "env")
        check_script(folder / "env", folder / "script")
        with served(folder / "env/bin/meetpoint", "demo", folder=folder) as site:
            check_site(site, home)
        with served(folder / "env/bin/meetpoint", "serve", folder=folder, MEETPOINT_HOME=str(home)) as site:
            check_site(site, home)
    print(f"Installed from {sys.argv[1] if sys.argv[1:] else 'a wheel'}, `demo`, `serve` and the Python API work.")


if __name__ == "__main__":
    main()
