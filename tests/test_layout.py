"""The rules of the source's layout. Each check takes {path: syntax tree} and yields its faults."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path, PurePosixPath

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ["world", "hal", "behaviours", "trees", "tools"]
# A leaf may share its name with the curve or the kind of channel that it drives, defined here.
LEAF_NAMESAKES = {"Line": "world", "Circle": "world", "Parabola": "world", "Output": "hal/channels"}


def parse(texts):
    return {PurePosixPath(path).with_suffix(""): ast.parse(text) for path, text in texts.items()}


def imported_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports(source):
    """Each (importer, imported) pair of modules, late imports and those for typing included."""
    for importer, tree in source.items():
        for name in imported_names(tree):
            top, *parts = name.split(".")
            if top == "drivetree":
                path = PurePosixPath(*parts)
                choices = [path / "__init__", path, path.parent / "__init__", path.parent]
                yield importer, next((each for each in choices if each in source), path)


def classes(source):
    for module, tree in source.items():
        yield from ((module, node) for node in ast.walk(tree) if isinstance(node, ast.ClassDef))


def imports_from_a_later_folder(source):
    for importer, imported in imports(source):
        if FOLDERS.index(imported.parts[0]) > FOLDERS.index(importer.parts[0]):
            yield f"{importer} imports {imported}"


def import_cycles(source):
    """One cycle for each package that has any among its subpackages, modules and `__init__`."""
    packages = defaultdict(lambda: defaultdict(dict))
    for importer, imported in imports(source):
        if importer != imported:
            package = next(each for each in importer.parents if each in imported.parents)
            first, second = (each.relative_to(package).parts[0] for each in (importer, imported))
            packages[package][first][second] = f"{importer} imports {imported}"
    for siblings in packages.values():
        try:
            TopologicalSorter(siblings).prepare()
        except CycleError as error:
            cycle = pairwise(reversed(error.args[1]))
            yield ", ".join(sorted(siblings[first][second] for first, second in cycle))


def components_that_import_the_blackboard(source):
    for importer, imported in imports(source):
        is_blackboard = imported.is_relative_to("behaviours/blackboard")
        if is_blackboard and importer.is_relative_to("behaviours/components"):
            yield f"{importer} imports {imported}"


def imports_of_a_particular_simulator(source):
    for importer, imported in imports(source):
        is_particular = any(map(imported.is_relative_to, ["hal/sim/indoor", "hal/sim/outdoor"]))
        if is_particular and not importer.is_relative_to("hal/sim"):
            yield f"{importer} imports {imported}"


def classes_without_a_docstring(source):
    for module, node in classes(source):
        if not ast.get_docstring(node):
            yield f"{node.name} in {module}"


def class_names_defined_twice(source):
    homes = defaultdict(list)
    for module, node in classes(source):
        homes[node.name].append(module)
    for name, modules in homes.items():
        first, *others = sorted(modules)
        is_namesake = (
            name in LEAF_NAMESAKES
            and first.is_relative_to("behaviours/leaves")
            and [other.is_relative_to(LEAF_NAMESAKES[name]) for other in others] == [True]
        )
        if others and not is_namesake:
            yield f"{name} in {' and '.join(map(str, [first, *others]))}"


LATE = "def late():\n    {}"
FOR_TYPING = "if TYPE_CHECKING:\n    {}"
# For each check, small sources and all that it must find in each.
EXAMPLES = {
    imports_from_a_later_folder: [
        ({"world/a.py": "import drivetree.hal.b", "hal/b.py": ""}, ["world/a imports hal/b"]),
        (
            {"hal/a.py": LATE.format("from drivetree import tools"), "tools/__init__.py": ""},
            ["hal/a imports tools/__init__"],
        ),
    ],
    import_cycles: [
        (
            {
                "hal/p/q/a.py": "from drivetree.hal.p.q.b import B",
                "hal/p/q/b.py": LATE.format("from drivetree.hal.p.q import c"),
                "hal/p/q/c.py": FOR_TYPING.format("import drivetree.hal.p.q.a"),
            },
            [
                "hal/p/q/a imports hal/p/q/b, hal/p/q/b imports hal/p/q/c, "
                "hal/p/q/c imports hal/p/q/a"
            ],
        ),
        (
            {
                "hal/p/a.py": "import drivetree.hal.q.a",
                "hal/p/b.py": "",
                "hal/q/a.py": "",
                "hal/q/b.py": "import drivetree.hal.p.b",
            },
            ["hal/p/a imports hal/q/a, hal/q/b imports hal/p/b"],
        ),
        (
            {
                "hal/__init__.py": "from drivetree.hal.a import A",
                "hal/a.py": "from drivetree.hal import B",
            },
            ["hal/__init__ imports hal/a, hal/a imports hal/__init__"],
        ),
    ],
    components_that_import_the_blackboard: [
        (
            {
                "behaviours/node.py": "from drivetree.behaviours.blackboard import Board",
                "behaviours/blackboard.py": "",
                "behaviours/components/a.py": "import drivetree.behaviours.blackboard",
                "behaviours/components/p/b.py": "from drivetree.behaviours import blackboard",
            },
            [
                "behaviours/components/a imports behaviours/blackboard",
                "behaviours/components/p/b imports behaviours/blackboard",
            ],
        ),
    ],
    imports_of_a_particular_simulator: [
        (
            {
                "hal/sim/indoor/__init__.py": "",
                "hal/sim/outdoor/a.py": "",
                "hal/sim/registry.py": "import drivetree.hal.sim.indoor",
                "hal/a.py": "from drivetree.hal.sim import indoor, registry",
                "tools/a.py": "from drivetree.hal.sim.outdoor.a import A",
            },
            ["hal/a imports hal/sim/indoor/__init__", "tools/a imports hal/sim/outdoor/a"],
        ),
    ],
    classes_without_a_docstring: [
        (
            {"hal/a.py": "class A:\n    'Said.'\n    class B: ...\nclass C: ' '"},
            ["B in hal/a", "C in hal/a"],
        ),
    ],
    class_names_defined_twice: [
        (
            {
                "behaviours/leaves/a.py": "class A: ...\nclass Line: ...\nclass Circle: ...",
                "world/a.py": "class A: ...\nclass Line: ...\nclass Circle: ...",
                "world/b.py": "class Circle: ...\nclass Parabola: ...\nclass Parabola: ...",
            },
            [
                "A in behaviours/leaves/a and world/a",
                "Circle in behaviours/leaves/a and world/a and world/b",
                "Parabola in world/b and world/b",
            ],
        ),
    ],
}


@pytest.fixture(scope="module")
def source():
    files = [file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")]
    source = parse({file.relative_to(ROOT).as_posix(): file.read_bytes() for file in files})
    assert {module.parts[0] for module in source} == set(FOLDERS)
    return source


@pytest.mark.parametrize("check", EXAMPLES)
def test_the_source_has_no(check, source):
    faults = sorted(set(check(source)))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("check", EXAMPLES)
def test_the_check_finds(check):
    for texts, faults in EXAMPLES[check]:
        assert sorted(check(parse(texts))) == faults
