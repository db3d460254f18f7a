"""The shape of the source: doors between packages, no circles, and distinct names in C."""

import ast
import graphlib
import importlib
import re
from collections import Counter
from pathlib import Path

import bdcore

PACKAGE = Path(bdcore.__file__).parent
CSRC = Path(__file__).parents[1] / "csrc"


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def imports(text):
    """Yield (module, name) for each import from bdcore, those inside functions too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("bdcore"):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            names = (alias.name for alias in node.names if alias.name.startswith("bdcore."))
            yield from (tuple(name.rsplit(".", 1)) for name in names)


def trespasses(importer, text):
    """A private name belongs to the package that holds it, and to the packages inside that."""
    targets = (f"{module}.{name}" for module, name in imports(text))
    return [t for t in targets if "._" in t and not importer.startswith(t.split("._")[0] + ".")]


SOURCES = {name_of(path): path.read_text() for path in PACKAGE.rglob("*.py")}


def test_a_trespass_is_seen():
    for line in "from bdcore.io._mat import read", "from bdcore.io import _mat":
        assert trespasses("bdcore.cli._solve", line)
        assert not trespasses("bdcore.io._mps._read", line)
    assert trespasses("bdcore.solver._race", "import bdcore.solver.native._run")


def test_packages_meet_only_at_their_doors():
    del (sources := dict(SOURCES))["bdcore.__main__"]  # which is the command's entry point
    found = {name: trespasses(name, text) for name, text in sources.items()}
    assert {name: targets for name, targets in found.items() if targets} == {}


def test_each_name_at_a_door_opens_and_is_wanted():
    wanted = {pair for text in SOURCES.values() for pair in imports(text)}
    doors = [name for name, text in SOURCES.items() if "= door(globals())" in text]
    assert len(doors) > 10
    for door in doors:
        package = door.removesuffix(".__init__")
        for module, name in imports(SOURCES[door]):
            if module.startswith(package + "."):
                found = getattr(importlib.import_module(package), name)
                assert found is getattr(importlib.import_module(module), name)
                assert (package, name) in wanted


def test_no_module_imports_itself_in_a_circle():
    behind = {
        (door.removesuffix(".__init__"), name): module
        for door, text in SOURCES.items()
        if door.endswith(".__init__")
        for module, name in imports(text)
    }

    def target(module, name):
        whole = f"{module}.{name}"
        return whole if whole in SOURCES else behind.get((module, name), module)

    graph = {name: {target(*pair) for pair in imports(text)} for name, text in SOURCES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(SOURCES)


def test_no_two_c_types_share_a_name():
    definition = re.compile(r"^\} (\w+);|^typedef [^{(\n]*?\b(\w+);", re.MULTILINE)
    counts = Counter(
        name
        for path in CSRC.rglob("*.[ch]")
        for name in {"".join(groups) for groups in definition.findall(path.read_text())}
    )
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []
