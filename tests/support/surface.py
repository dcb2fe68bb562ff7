"""The public surface as data, in the form that tests/stored/surface-*.json keep it."""

import argparse
import dataclasses
import inspect

import isfe
from isfe._cli.arguments import build_parser


def _parameters(function):
    return [
        [name, found.kind.name, None if found.default is found.empty else repr(found.default)]
        for name, found in inspect.signature(function).parameters.items()
        if name != "self"
    ]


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


def signatures():
    def has_signature(value):
        return callable(value) and not (inspect.isclass(value) and issubclass(value, Warning))

    return {
        path: _parameters(value) if has_signature(value) else None
        for path, value in public_objects()
    }


def flags():
    (commands,) = (
        action
        for action in build_parser()._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    return {
        name: {
            flag: {
                "takes_value": action.nargs != 0,
                "default": action.default,
                "required": action.required,
                "choices": list(action.choices or ()),
            }
            for action in command._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, command in commands.choices.items()
    }


def fitted_attributes():
    from sklearn.cluster import KMeans

    graph = isfe.sample(isfe.graphons.gradient(), 60, random_state=0).graph
    kinds = ("AutoISFE", "ISFE", "USVT", "SAS", "NeighborhoodSmoothing", "NetworkHistogram")
    estimators = [getattr(isfe, kind)() for kind in kinds] + [isfe.ClusteringEstimator(KMeans(2))]
    return {
        type(estimator).__name__: sorted(
            name for name in dir(estimator.fit(graph)) if name[0] != "_" and name[-1] == "_"
        )
        for estimator in estimators
    }
