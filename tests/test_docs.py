"""The manual's examples run, and its links lead somewhere."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import bdcore
from bdcore.cli._main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_session(block, capsys):
    """Run each `$ bdcore ...`, and compare what it prints, but for times."""
    for command, wanted in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
        program, *arguments = shlex.split(command)
        capsys.readouterr()
        assert (program, main(arguments)) == ("bdcore", 0)
        wanted, printed = re.sub(r"[\d.]+ s\b", "... s", wanted), capsys.readouterr().out
        assert not wanted or doctest.OutputChecker().check_output(wanted, printed, FLAGS), printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(python|pycon|console)", page.read_text())]
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"bdcore": bdcore}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if ">>>" in block:
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "python":
            exec(block, names)
        elif language == "console":
            run_session(block, capsys)


def test_docstring_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    modules = [info.name for info in pkgutil.walk_packages(bdcore.__path__, "bdcore.")]
    outcomes = [
        doctest.testmod(
            importlib.import_module(name), extraglobs={"bdcore": bdcore}, optionflags=FLAGS
        )
        for name in modules
        if name != "bdcore.__main__"
    ]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert not any(outcome.failed for outcome in outcomes)


@pytest.mark.parametrize("package", [bdcore, bdcore.study])
def test_every_public_name_has_an_example(package):
    assert [name for name in package.__all__ if ">>>" not in getattr(package, name).__doc__] == []


@pytest.mark.parametrize("package", [bdcore, bdcore.study])
def test_every_public_method_has_a_docstring_and_is_called_in_an_example(package):
    missing = []
    for kind in filter(inspect.isclass, (getattr(package, name) for name in package.__all__)):
        for name in (name for name in vars(kind) if not name.startswith("_")):
            if inspect.isfunction(method := getattr(kind, name)):
                called = re.search(rf">>> .*\.{name}\(", f"{kind.__doc__}{method.__doc__}")
                if not (method.__doc__ and called):
                    missing.append(f"{kind.__name__}.{name}")
    assert missing == []


@each_page
def test_links(page):
    prose = re.sub(r"(`+)[^`]+\1", "", page.read_text())
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_and_the_stub_have_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [name for name in bdcore.__all__ if f"`{name}" not in reference] == []
    assert [name for name in COMMANDS if f"bdcore {name}" not in reference] == []
    stub = ast.parse(Path(bdcore.__file__).with_suffix(".pyi").read_text())
    stubbed = {
        alias.name: node.module
        for node in stub.body
        if isinstance(node, ast.ImportFrom) and node.module != "bdcore"
        for alias in node.names
    }
    assert stubbed == {name: getattr(bdcore, name).__module__ for name in bdcore.__all__}
