"""The finished runs on disk: a line of JSON each, after one that says which campaign this is."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import TypeAdapter

from drivetree.tools.campaign.plan import Job, Plan
from drivetree.tools.campaign.worker import Result
from drivetree.tools.output import complain, writing
from drivetree.trees.engine.keyframes import build
from drivetree.trees.storage.checkpoint.resume import lock_folder
from drivetree.world.faults import Where, refuse
from drivetree.world.files.archive import SHIPPED_KEY
from drivetree.world.files.writing import write_atomically

NAME = "journal.jsonl"
VERSION = 1
_OWN_FILES = "own files"


class Journal:
    """Appends each finished run to a file, so that an interrupted campaign can carry on."""

    def __init__(self, path: Path, file: BinaryIO, results: dict[Job, Result]) -> None:
        self._path, self._file = path, file
        self.results = results

    def add(self, job: Job, result: Result) -> None:
        self.results[job] = result
        with writing(self._path):
            self._file.write(_line({"job": job._asdict(), "result": result._asdict()}))
            os.fsync(self._file.fileno())


@contextmanager
def open_journal(folder: Path, plan: Plan) -> Iterator[Journal]:
    """A new journal, or the one that this same campaign left in the `folder`."""
    path, header = folder / NAME, _header(plan)
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            lock_folder(folder, stack)
            if not path.exists():
                if any(not each.name.startswith(".") for each in folder.iterdir()):
                    raise refuse(Where(str(folder)), "this holds other files; choose a new folder")
                write_atomically(path, _line(header))
            first, *lines = path.read_bytes().split(b"\n")
            _check_header(first, header, Where(str(path), 1))
            file = stack.enter_context(path.open("ab", buffering=0))
            if lines[-1:] != [b""]:
                file.write(b"\n")  # The power went in the middle of a line.
        yield Journal(path, file, dict(_entries(lines, plan)))


def _header(plan: Plan) -> dict[str, Any]:
    """All that decides the results. The number of runs does not, so a campaign can grow."""
    files = plan.sources["files"]
    return {
        "version": VERSION,
        "mission": plan.sources["mission"],
        "options": plan.options,
        "settings": plan.settings,
        "sweep": plan.varied,
        "first seed": plan.seeds.start,
        "files": _digest(files),
        _OWN_FILES: _digest(
            {k: each for k, each in files.items() if not k.startswith(SHIPPED_KEY)}
        ),
        "drivetree": build(),
    }


def _digest(files: dict[str, Any]) -> str:
    return sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()


def _check_header(line: bytes, wanted: dict[str, Any], where: Where) -> None:
    found = None
    with suppress(ValueError, RecursionError):
        found = json.loads(line)
    if not isinstance(found, dict) or found.get("version") != VERSION:
        raise refuse(where, f"this is not a campaign's journal of version {VERSION}")
    began, now = (str(each.get("drivetree")).partition("+")[0] for each in (found, wanted))
    # An upgrade changes the code and the shipped files, and must not lose the work.
    ignored = {"drivetree", "files"} if began != now else {_OWN_FILES}
    is_unchecked = _OWN_FILES not in found  # Release 0.1.0 kept one digest of all the files.
    if is_unchecked:
        ignored.add(_OWN_FILES)
    if changed := [key for key in wanted if key not in ignored and found.get(key) != wanted[key]]:
        problem = f"this is another campaign, which differs in its {', '.join(changed)}"
        raise refuse(where, f"{problem}; choose another folder with --out")
    if began != now:
        mixed = f"its runs are kept, but {now} may give other results for the same seeds"
        has_own_files = wanted[_OWN_FILES] != _digest({})
        if is_unchecked and has_own_files and found.get("files") != wanted["files"]:
            mixed += ", and cannot tell whether your own files have changed"
        complain(f"{where}: warning: drivetree {began} began this campaign; {mixed}")


def _entries(lines: list[bytes], plan: Plan) -> Iterator[tuple[Job, Result]]:
    """A damaged line is passed over, so its run is made again."""
    jobs, results = TypeAdapter(Job), TypeAdapter(plan.result_type)
    for line in lines:
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            entry = json.loads(line)
            job = jobs.validate_python(entry["job"])
            if plan.has(job):
                yield job, results.validate_python(entry["result"])


def _line(value: object) -> bytes:
    return json.dumps(value).encode() + b"\n"
