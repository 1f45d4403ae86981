"""Which skips fail in CI: tests/conftest.py, copied into a clone of its own."""

import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

TESTS = """
    import pytest

    def test_data(shared_data):
        assert (shared_data / "log.txt").is_file()

    def test_call():
        pytest.skip("needs a program")

    @pytest.mark.skip(reason="needs another system")
    def test_marker(): ...
"""
MODULE = "import pytest\npytest.importorskip('no_such_package')"


@pytest.mark.parametrize(
    ("ci", "file_beside", "data", "others"),
    [
        ("", "other.txt", "skipped", "skipped"),
        ("true", "other.txt", "skipped", "failed"),
        ("true", "shared/data/log.txt", "passed", "failed"),
        ("true", "shared/other.txt", "failed", "failed"),
    ],
)
def test_only_an_absent_shared_folder_excuses_a_skip_in_ci(
    write, tmp_path, monkeypatch, ci, file_beside, data, others
):
    write(file_beside, "")
    write("clone/tests/test_some.py", TESTS)
    write("clone/tests/test_module.py", MODULE)
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path / "clone" / "tests")
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    options = ["--continue-on-collection-errors", "--junit-xml=../results.xml"]
    done = subprocess.run([sys.executable, "-m", "pytest", *options], cwd=tmp_path / "clone")

    def outcome(case):
        return "passed" if len(case) == 0 else "skipped" if case[0].tag == "skipped" else "failed"

    cases = ElementTree.parse(tmp_path / "results.xml").iter("testcase")
    assert {case.get("name"): outcome(case) for case in cases} == {
        "test_data": data,
        "test_call": others,
        "test_marker": others,
        "tests.test_module": others,
    }
    assert done.returncode == (others == "failed")
