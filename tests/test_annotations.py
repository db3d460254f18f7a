"""Tools that read annotations at run time can read those of every public name."""

import inspect
import typing
from functools import cached_property

import pytest

import bdcore
import bdcore.study

PUBLIC = [getattr(module, name) for module in (bdcore, bdcore.study) for name in module.__all__]


@pytest.mark.parametrize("public", [*filter(callable, PUBLIC)], ids=lambda public: public.__name__)
def test_type_hints_resolve(public):
    hints = typing.get_type_hints(public)
    if not inspect.isclass(public):
        assert "return" in hints
        return
    for name, member in inspect.getmembers(public):
        if isinstance(member, property | cached_property):
            member = member.fget if isinstance(member, property) else member.func
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            assert "return" in typing.get_type_hints(member), name
