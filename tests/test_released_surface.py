"""Released names, signatures and flags stay as they were; compatible additions are allowed.

At each release, add a record to tests/released. Never rewrite one.

    python tests/test_released_surface.py COMMIT
"""

import dis
import importlib
import inspect
import json
import sys
from pathlib import Path

import click
import pytest

from framing.cli import _framing

RELEASED = Path(__file__).parent / "released"
MODULES = "framing", "framing.io", "framing.quaternion", "framing.view", "framing.batch"


def parameters(function):
    """Each parameter's name and kind, and its default if it has one."""
    return [
        [p.name, p.kind.name.lower(), *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def describe(name, thing):
    """Yield an entry for a public object, and one for each public member of a class."""
    if not inspect.isclass(thing):
        yield name, {"parameters": parameters(thing)} if callable(thing) else {}
        return
    bases = [base.__name__ for base in thing.__mro__[1:-1] if base.__name__[0] != "_"]
    error = issubclass(thing, Exception)
    yield name, {"bases": bases} | ({} if error else {"parameters": parameters(thing)})
    own = [base for base in thing.__mro__ if base.__module__ != "builtins"]
    members = {key for base in own for key in [*vars(base), *inspect.get_annotations(base)]}
    if inspect.isfunction(thing.__init__):  # fields that only the constructor names
        code = dis.get_instructions(thing.__init__)
        members |= {step.argval for step in code if step.opname == "STORE_ATTR"}
    protocols = members & {"__len__", "__iter__", "__getitem__", "__call__", "__array__"}
    for key in sorted({key for key in members if key[0] != "_"} | protocols):
        member = inspect.getattr_static(thing, key, None)
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield f"{name}.{key}", {"parameters": parameters(getattr(thing, key))}
        else:  # a field or a property, which are read alike
            yield f"{name}.{key}", {"attribute": True}


def describe_command(name, command):
    """Yield an entry for a command, for each spelling of its flags, and for each argument."""
    needed, place = [], 0
    for p in command.params:
        if isinstance(p, click.Argument):
            place += 1
            spellings, entry = [f"<{place}>"], {"values": p.nargs}
        else:
            spellings = p.opts + p.secondary_opts
            entry = {"values": 0 if p.is_flag or p.count else p.nargs}
        if p.multiple:
            entry["repeats"] = True
        if isinstance(p.type, click.Choice):
            entry["choices"] = list(map(str, p.type.choices))
        needed += [spellings] * p.required
        yield from ((f"{name} {spelling}", entry) for spelling in spellings)
    yield name, {"required": needed}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for each in command.list_commands(context):
            yield from describe_command(f"{name} {each}", command.get_command(context, each))


def surface():
    found = dict(describe_command("$ framing", _framing))
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found.update(describe(f"{module.__name__}.{name}", getattr(module, name)))
    return found


def takes_the_same_calls(old, new):
    """The old parameters keep their order, positional ones their places; new ones are optional."""
    added = [p for p in new if p not in old]
    return (
        [p for p in new if p in old] == old
        and all(new.index(p) == old.index(p) for p in old if "positional" in p[1])
        and all(len(p) == 3 or p[1].startswith("var_") for p in added)
    )


def holds(old, new):
    rules = {
        "parameters": takes_the_same_calls,
        "bases": lambda old, new: set(old) <= set(new),
        "choices": lambda old, new: set(old) <= set(new),
        "required": lambda old, new: all(any(set(a) <= set(b) for a in old) for b in new),
    }
    if "choices" in new and "choices" not in old:  # any value was allowed
        return False
    return all(
        key in new and rules.get(key, lambda old, new: old == new)(value, new[key])
        for key, value in old.items()
    )


def broken(record, now):
    return [
        f"{name}: was {old}, is {now.get(name, 'gone')}"
        for name, old in record.items()
        if name not in now or not holds(old, now[name])
    ]


def test_everything_released_is_still_there():
    now, records = surface(), sorted(RELEASED.glob("surface-*.json"))
    assert records
    faults = [f"{r.name}: {x}" for r in records for x in broken(json.loads(r.read_text()), now)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("function", "compatible"),
    [
        (lambda a, b=1, new=0, *, newer=0, c=2: 0, True),
        (lambda a, b=1: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, b=3, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
    ],
)
def test_a_changed_signature_is_caught(function, compatible):
    record = dict(describe("f", lambda a, b=1, *, c=2: 0))
    assert (not broken(record, dict(describe("f", function)))) == compatible
    assert broken(record, {})


def test_a_changed_flag_is_caught():
    def command(*spellings, choices="ab", **options):
        flag = click.Option(spellings or ["-m", "--mode"], type=click.Choice(choices), **options)
        return dict(describe_command("c", click.Command("c", params=[flag])))

    assert not broken(command(), command("-m", "--mode", "--way", "inner_name", choices="abc"))
    for changed in (
        command("--mode"),
        command(choices="a"),
        command(nargs=2),
        command(required=True),
    ):
        assert broken(command(), changed)


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    lines = [
        f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in sorted(surface().items())
    ]
    with (RELEASED / f"surface-{commit}.json").open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
