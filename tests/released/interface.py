"""Describe the public interface: ``python -m tests.released.interface`` prints it."""

import argparse
import dataclasses
import inspect
import json
import re

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.cli._arguments import make_parser

MODULES = ("decoding", "simulation", "viz")


def parameters(function):
    """Return the name, the kind and the default of each argument."""
    return [
        f"{one.name} {one.kind.name.lower()}"
        + ("" if one.default is one.empty else f" {one.default!r}")
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


def documented_attributes(cls):
    section = inspect.getdoc(cls).partition("Attributes\n----------\n")[2]
    lines = re.findall(r"^(\w[\w, ]*) :", section, re.MULTILINE)
    return [name for line in lines for name in line.split(", ")]


def describe_class(name, cls):
    # Result classes come from functions, so their constructors are no promise.
    built = "Parameters\n" in cls.__doc__
    yield name, parameters(cls) if built else None
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    for attribute in {*documented_attributes(cls), *(one.name for one in fields)}:
        if not attribute.startswith("_"):
            yield f"{name}.{attribute}", None
    for attribute in dir(cls):
        value = getattr(cls, attribute)
        if any(issubclass(cls, t) and hasattr(t, attribute) for t in (dict, Warning)):
            continue  # inherited, and without a signature
        if not attribute.startswith("_") or attribute == "__len__":
            yield f"{name}.{attribute}", parameters(value) if callable(value) else None


def describe_names():
    """Map each public name to its arguments, or to None if it takes none."""
    public = {name: getattr(ml, name) for name in ml.__all__} | {"cli.main": main}
    for prefix in set(MODULES) & set(public):
        module = public[prefix]
        public |= {f"{prefix}.{one}": getattr(module, one) for one in module.__all__}
    names = {}
    for name, value in public.items():
        if inspect.isclass(value):
            names.update(describe_class(name, value))
        else:
            names[name] = parameters(value) if callable(value) else None
    return dict(sorted(names.items()))


def describe_flags():
    """Map each flag of each subcommand to what it takes."""
    parser = make_parser()
    commands = next(
        one for one in parser._actions if isinstance(one, argparse._SubParsersAction)
    )
    return {
        f"{command} {flag}".strip(): {
            "nargs": action.nargs,
            "default": repr(action.default).replace("Posix", "").replace("Windows", ""),
            "required": action.required,
            "choices": sorted(action.choices or (), key=str),
        }
        for command, one in {"": parser, **commands.choices}.items()
        for action in one._actions
        for flag in action.option_strings or [action.dest]
    }


if __name__ == "__main__":
    groups = {"names": describe_names(), "flags": describe_flags()}
    blocks = (
        f' "{title}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in group.items())
        + "\n }"
        for title, group in groups.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
