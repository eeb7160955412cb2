"""`bayespop app` as a process of its own, and a real Chromium to drive it."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@dataclass
class Server:
    address: str
    process: subprocess.Popen
    temporary: Path


@contextmanager
def serving(folder):
    """BAYESPOP_COMMAND names another installation to try, such as one from a wheel."""
    command = os.environ.get("BAYESPOP_COMMAND")
    words = [command] if command else [sys.executable, "-m", "bayespop"]
    (temporary := folder / "temporary").mkdir()
    with subprocess.Popen(
        [*words, "app", "--no-browser"],
        stdout=subprocess.PIPE,
        text=True,
        cwd=folder,
        env=os.environ | {"TMPDIR": str(temporary)},
    ) as process:
        try:
            yield Server(process.stdout.readline().split()[-1], process, temporary)
        finally:
            process.terminate()


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("Install Chromium, as .ci/run does, to run the page's tests.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, server):
    """It fails on a script's error, a dialogue, or a request to anywhere else."""
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda r: r.url.startswith(server.address) or faults.append(r.url))
        page.goto(server.address)
        yield page
    assert faults == []
