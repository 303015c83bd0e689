"""Running a user's file or module so that its imports work as they do in her project."""

import hashlib
import importlib
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from audit.model import blame
from audit.model.errors import InputError, MechanismError

_searched: set[Path] = set()  # the folders that were put on the path for some mechanism


def import_module(name: str, folder: Path) -> types.ModuleType:
    _search_first(folder.resolve())
    module: types.ModuleType = importing(name, lambda: importlib.import_module(name))
    return module


def package_root(path: Path) -> Path:
    """Return the folder from which a file is imported: its own, or the one that holds its outermost package."""
    return next((folder for folder in path.parents if not (folder / "__init__.py").is_file()), path.parent)


def run_file(path: Path, shown: str, project: Path) -> types.ModuleType:
    """The file may import its neighbours, its own package, and what lies in the folder `project`."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {shown}: {error.strerror}") from None
    real = path.resolve()
    root = package_root(real)
    if str(project) not in sys.path:
        sys.path.append(str(project))  # last, so that it hides nothing that is installed
    _search_first(real.parent)
    _search_first(root)
    # Named by its content and compiled from source: a bytecode cache can miss an edit made within a second.
    name = "_misreport_plugin_" + hashlib.sha256(bytes(real) + source).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__, module.__package__ = str(path), ".".join(real.parent.relative_to(root).parts)
        try:
            importing(shown, lambda: exec(compile(source, path, "exec"), vars(module)))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _search_first(folder: Path) -> None:
    """Two mechanisms may each have a neighbour of one name, and neither may get the other's."""
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
    _searched.add(folder)
    hidden = {name for name, module in list(sys.modules.items()) if _hides(name, module, folder)}
    for name in [name for name in sys.modules if name.partition(".")[0] in hidden]:
        del sys.modules[name]


def _hides(name: str, module: object, folder: Path) -> bool:
    """Say whether a top-level module came from another mechanism's folder, though this folder has its own."""
    file = getattr(module, "__dict__", {}).get("__file__")
    if "." in name or name in ("audit", "__main__") or not isinstance(file, str):
        return False
    home = Path(file).parent.parent if file.endswith("__init__.py") else Path(file).parent
    return (
        home != folder
        and home in _searched
        and ((folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file())
    )


def importing(name: str, action: Callable[[], Any]) -> Any:
    """Turn whatever goes wrong in an import into one line."""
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
