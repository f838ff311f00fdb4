"""List everything public. After a deliberate addition: python -m tests.public_api > tests/public_api.txt"""

import inspect

import stmomo_py as stm
from stmomo_py.cli import _stmomo


def signature(function):
    given = inspect.signature(function).parameters.values()
    parameters = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return str(inspect.Signature(parameters))


def is_constructed(kind):
    """Only a class that documents its parameters or shows an example is for users to construct."""
    return any(heading in (kind.__doc__ or "") for heading in ("Parameters\n", "Examples\n"))


def members(kind):
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("stmomo_py"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    for name in sorted(name for name in names if name[0] != "_"):
        member = getattr(kind, name, None)
        yield name + (signature(member) if inspect.isroutine(member) and callable(member) else "")


def names(module, prefix):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from names(value, f"{prefix}.{name}")
        elif inspect.isclass(value):
            yield f"{prefix}.{name}{signature(value) if is_constructed(value) else ''}"
            yield from (f"    .{member}" for member in members(value))
        else:
            yield f"{prefix}.{name}{signature(value) if callable(value) else ''}"


def listing():
    yield from names(stm, "stm")
    for name, command in _stmomo.commands.items():
        yield " ".join(["stmomo", name, *(word for each in command.params for word in each.opts + each.secondary_opts)])


if __name__ == "__main__":
    print(*listing(), sep="\n")
