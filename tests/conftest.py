import gc
import os
import runpy
import shutil
from pathlib import Path
from textwrap import dedent

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    max_examples=50,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=HealthCheck,
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=500)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
NO_SHARED = "needs the public data in ../shared"
# A test that uses one of these is marked `realtime`.
REALTIME_FIXTURES = {"browser", "chip", "desk", "serving"}
# These take longest, so they begin first and the rest fill the time.
LONGEST = (
    "tests/campaigns/test_plateau.py",
    "tests/tools/emulation/test_end_to_end.py::test_an_operator",
    "tests/tools/emulation/test_kills_on_hardware.py",
)


@pytest.fixture
def shared_data():
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED / "data"


@pytest.fixture
def graphviz():
    if not shutil.which("dot"):
        pytest.skip("needs the system package graphviz")


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, driven by Playwright, with its own use of the network switched off.

    Playwright keeps an event loop running, which must not outlive the module that wants it.
    """
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the package playwright")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs the system package chromium")
    quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=["--disable-gpu", *quiet])
        yield chromium
        chromium.close()


@pytest.fixture(params=["tmpfs", "pretence"])
def disk(request, tmp_path, monkeypatch):
    """A disk to fill. A run in another process must have `disk.module` among its modules."""
    module = Path(__file__).with_name("full_disk.py")
    names = runpy.run_path(str(module))
    with names["small_disk"](tmp_path / "disk", may_mount=request.param == "tmpfs") as disk:
        disk.module = module
        if not disk.is_real:
            names["pretend"](monkeypatch.setattr)
            monkeypatch.setenv("PRETEND_FULL_DISK", "1")
        yield disk


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, from bytes or indented text, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(dedent(content).lstrip("\n").encode() if is_text else content)
        return path

    return write


@pytest.hookimpl(tryfirst=True)  # Before `-m` chooses by the markers.
def pytest_collection_modifyitems(items):
    for item in items:
        if REALTIME_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker("realtime")
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


def pytest_collection_finish():
    gc.freeze()  # Or each full collection goes through every module and test again.


def fail_a_skip_in_ci(report):
    """CI installs all that the tests need, except ../shared, which is no part of a clone."""
    if report.skipped and os.environ.get("CI") and NO_SHARED not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return fail_a_skip_in_ci((yield))
