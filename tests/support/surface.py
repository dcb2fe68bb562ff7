"""Everything that is public."""

import dataclasses
import inspect

import isfe


def _own_members(kind):
    """The public members that isfe defines, inherited ones too."""
    for base in kind.__mro__:
        if base.__module__.startswith("isfe"):
            yield from (name for name in vars(base) if not name.startswith("_"))
    if dataclasses.is_dataclass(kind):
        yield from (field.name for field in dataclasses.fields(kind))


def public_objects():
    """Each public dotted name with its object; None for a field or a generated method."""
    for name in isfe.__all__:
        value = getattr(isfe, name)
        if inspect.ismodule(value):
            found = {f"{name}.{inner}": getattr(value, inner) for inner in value.__all__}
        else:
            found = {name: value}
        for path, member in found.items():
            yield path, member
            if inspect.isclass(member):
                for inner in _own_members(member):
                    if not inner.endswith("_request"):  # scikit-learn adds these
                        yield f"{path}.{inner}", getattr(member, inner, None)
