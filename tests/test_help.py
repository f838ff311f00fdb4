"""Every public name has help that stands alone, and real types."""

import ast
import functools
import inspect
import re
import textwrap

import pytest
from numpydoc.docscrape import NumpyDocString

import stmomo_py as stm
from tests.public_api import is_constructed


def function_of(member):
    """Unwrap a property, a class method or a cached property."""
    for wrapped in ("fget", "func", "__func__"):
        member = getattr(member, wrapped, member)
    return member


def is_ours(value):
    return (inspect.isfunction(value) or inspect.isclass(value)) and value.__module__.startswith("stmomo_py")


def public(module):
    """Yield each public function, class, method and property, with its help as a user sees it."""
    for value in (getattr(module, name) for name in module.__all__):
        if inspect.ismodule(value):
            yield from public(value)
        elif is_ours(value):
            yield value, inspect.getdoc(value), False
            for name in dir(value) if inspect.isclass(value) else ():
                member = inspect.getattr_static(value, name)
                if not name.startswith("_") and is_ours(function_of(member)):
                    is_property = isinstance(member, property | functools.cached_property)
                    yield function_of(member), inspect.getdoc(getattr(value, name)), is_property


NAMES = {f"{entry[0].__module__.split('.')[1]}.{entry[0].__qualname__}": entry for entry in public(stm)}


def arguments(value):
    if inspect.isclass(value) and not is_constructed(value):
        return []
    return [each for each in inspect.signature(value).parameters.values() if each.name not in ("self", "cls")]


def documented(entries):
    return [name.strip(" *\\") for entry in entries for name in (entry.name or entry.type).split(",")]


def raised(function):
    """The errors of ours that the function's own body raises."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    statements = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Raise)]
    return {name for statement in statements for name in re.findall(r"^raise (\w+)", statement)} & set(
        stm.errors.__all__
    )


@pytest.mark.parametrize("name", NAMES)
def test_help_stands_alone(name):
    value, text, is_property = NAMES[name]
    assert text, "There is no help."
    sections = NumpyDocString(text)
    parameters = sections["Parameters"] + sections["Other Parameters"]
    assert sorted(documented(parameters)) == sorted(each.name for each in arguments(value))
    assert all(entry.type and entry.desc for entry in parameters), "A parameter lacks its type or its meaning."
    if inspect.isclass(value):
        fields = {field for field in inspect.get_annotations(value) if not field.startswith("_")}
        assert fields <= set(documented(parameters + sections["Attributes"]))
    elif not is_property:
        returns_something = inspect.signature(value).return_annotation not in (None, "None")
        assert bool(sections["Returns"] or sections["Yields"]) == returns_something
        assert sections["Raises"] or not raised(value), "The help does not say what it raises."


@pytest.mark.parametrize("name", NAMES)
def test_types_are_real(name):
    value, _, _ = NAMES[name]
    annotations = [each.annotation for each in arguments(value)]
    if inspect.isclass(value):
        annotations += [kind for field, kind in inspect.get_annotations(value).items() if not field.startswith("_")]
    else:
        annotations.append(inspect.signature(value).return_annotation)
    # numpy's own aliases use Any for a shape or a precision, so only a bare one counts.
    assert not [kind for kind in annotations if re.search(r"(^|\| )(typing\.)?Any($| \|)", str(kind))]


@pytest.mark.parametrize("name", [name for name in stm.__all__ if inspect.isfunction(getattr(stm, name))])
def test_the_main_functions_have_an_example(name):
    assert NumpyDocString(inspect.getdoc(getattr(stm, name)))["Examples"]
