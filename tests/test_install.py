"""The package works away from the checkout. Nothing here uses the network."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ["world", "hal", "behaviours", "trees", "tools"]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(sources):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", sources / "dist", sources)
    return next((sources / "dist").glob("*.whl"))


def git_url(sources):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Sources"]):
        call("git", *identity, *step, cwd=sources)
    return f"git+{sources.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_installed_command_drives_the_shipped_mission(package, tmp_path):
    sources, target = tmp_path / "sources", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, sources / folder, ignore=shutil.ignore_patterns("*.pyc", ".*")
        )
    shipped = {file.relative_to(sources) for file in sources.rglob("*") if file.is_file()}
    for file in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / file, sources)
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", target, package(sources))
    shutil.rmtree(sources)

    # -S reads no .pth file, so the editable install cannot be found, though the libraries can.
    paths = [str(target), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join(paths)}}
    python = [sys.executable, "-S"]
    found = call(*python, "-c", "import drivetree.tools as it; print(it.__file__)", **away)
    assert Path(found.strip()).is_relative_to(target)
    summary = call(*python, target / "bin" / "drivetree", "run", "mascoma", "--json", **away)
    assert json.loads(summary)["outcome"] == "success"
    call(*python, target / "bin" / "drivetree", "new", "rover", **away)
    assert "no faults" in call(
        *python, "-m", "drivetree.tools", "check", "rover/mission.yaml", **away
    )
    assert shipped <= {
        file.relative_to(target / "drivetree") for file in target.glob("drivetree/**/*")
    }
