"""Finding a mechanism by name: a registered one, `file.py:function`, `package.module:function` or `table.json`."""

import dataclasses
import functools
import hashlib
import importlib
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from audit.model import blame
from audit.model.answers import Existence
from audit.model.errors import InputError, MechanismError, unknown_name
from audit.model.mechanism import Hook, Mechanism, mechanism

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "misreport.mechanisms"

MechanismLike: TypeAlias = str | Hook


@functools.cache
def registered() -> "dict[str, EntryPoint]":
    """List the installed mechanisms without importing any."""
    from importlib import metadata  # slow to import, and `--help` has no need of it

    return dict(sorted({point.name: point for point in metadata.entry_points(group=ENTRY_POINT_GROUP)}.items()))


def load(source: MechanismLike) -> Mechanism:
    """Return the mechanism that a name refers to. A function is taken as it is."""
    if isinstance(source, str):
        return _load_named(source, Path.cwd())
    if not callable(source):
        raise InputError(f"a mechanism is a function or a name, not {source!r}")
    return source if isinstance(source, Mechanism) else mechanism()(source)


def split_name(name: str) -> tuple[str, str]:
    """Return a name's file or module, which is empty for a registered name, and its function."""
    where, _, attribute = name.rpartition(":")
    if name.endswith(".py") or (where and not attribute):
        raise InputError(f"name the function too, as in {name.rstrip(':')}:my_rule")
    return where, attribute


def _load_named(name: str, folder: Path) -> Mechanism:
    where, attribute = split_name(name)
    if name.endswith(".json"):
        found = _table_in(folder / name)
    elif not where:
        points = registered()
        if name not in points:
            raise unknown_name("mechanism", name, points)
        found = _importing(name, points[name].load)
    elif where.endswith(".py"):
        found = _function_in(_run_file(folder / Path(where).expanduser(), where), attribute, where)
    else:
        _search_first(folder)
        found = _function_in(_importing(where, lambda: importlib.import_module(where)), attribute, where)
    return dataclasses.replace(load(found), name=name, _reload=functools.partial(_load_named, name, folder))


def _table_in(path: Path) -> Mechanism:
    from audit.formats.answers import read_answer
    from audit.tables import table_mechanism

    answer = read_answer(path)
    if not isinstance(answer, Existence) or answer.table is None:
        raise InputError(f"{path.name} holds no table; its verdict is {answer.verdict!r}")
    return table_mechanism(answer.table, answer.properties)


def _search_first(folder: Path) -> None:
    """Let the user's code import its neighbours, as it could if run as a script."""
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))


def _run_file(path: Path, shown: str) -> types.ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {shown}: {error.strerror}") from None
    # Named by its content and compiled from source: a bytecode cache can miss an edit made within a second.
    name = "_misreport_plugin_" + hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]
    if name not in sys.modules:
        _search_first(path.resolve().parent)
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        try:
            _importing(shown, lambda: exec(compile(source, path, "exec"), vars(module)))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _importing(name: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(f"there is no module {name!r}; a file's name must end in .py") from None
        if isinstance(error, SyntaxError):
            where = blame.place(error.filename or name, error.lineno)
            raise MechanismError(f"cannot load {name}: syntax error at {where}: {error.msg}") from error
        line = blame.raising_line(error)
        at = f" at {line}" if line else ""
        raise MechanismError(f"cannot load {name}{at}: {blame.describe(error)}") from error


def _function_in(module: types.ModuleType, attribute: str, shown: str) -> Any:
    if not hasattr(module, attribute):
        functions = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise unknown_name(f"function of {shown}", attribute, functions)
    found = getattr(module, attribute)
    if not callable(found):
        raise InputError(f"{shown}:{attribute} is not a function")
    return found
