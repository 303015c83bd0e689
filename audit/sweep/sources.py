"""A mechanism's source: fingerprinted so that stale work is never reused, and copied so that it can travel.

A user's mechanism runs from that copy. So an edit during a sweep cannot mix two versions, and a local file that
the fingerprint does not cover is missing, rather than silently out of date.
"""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from audit.loading import registered, split_name
from audit.model.errors import InputError, unknown_name

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Source:
    name: str  # as the scenario gives it
    fingerprint: str
    # Either the files to run from, with the name to load among them; or the installed package, with its digest.
    local_name: str
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    installed: Mapping[str, str] = field(default_factory=dict)


def digest(files: Mapping[str, bytes], *more: str) -> str:
    parts = [(name, hashlib.sha256(files[name]).hexdigest()) for name in sorted(files)]
    return hashlib.sha256(repr((parts, more)).encode()).hexdigest()[:16]


def _location(module: str) -> Path | None:
    """Find a top-level module or package without importing it."""
    with contextlib.suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(module):
            place = next(iter(spec.submodule_search_locations or ()), spec.origin)
            return Path(place) if place and Path(place).exists() else None
    return None


def _code_under(path: Path, root: Path) -> dict[str, bytes]:
    paths = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in paths}


def package_digest(module: str) -> str | None:
    place = _location(module)
    return None if place is None else digest(_code_under(place, place.parent))


def gather(name: str, folder: Path, data_files: Iterable[str]) -> Source:
    """Collect a mechanism's source by reading its imports, without running it. Paths start from `folder`."""
    where, _ = split_name(name)
    if name.endswith(".json"):
        where = name
    if not where and name not in registered():
        raise unknown_name("mechanism", name, registered())
    top = (where or registered()[name].module).partition(".")[0]
    try:
        if where.endswith((".py", ".json")):
            path = folder / Path(where).expanduser()
            return _copied(name, path.name + name.removeprefix(where), path.parent, path, data_files)
        if where and (start := _neighbour(folder, top)):
            return _copied(name, name, folder, start, data_files)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    if (place := _location(top)) is None:
        raise InputError(f"there is no module {top!r} beside the scenario or installed")
    if data_files:
        raise InputError("files goes with a mechanism of your own, not an installed one")
    code = _code_under(place, place.parent)
    libraries = _library_marks(set(_imports(code.values())) - {top})
    return Source(name, digest(code, name, *libraries), name, installed={top: digest(code)})


def _neighbour(root: Path, module: str) -> Path | None:
    if module != "audit" and (root / module).is_dir() and any((root / module).glob("*.py")):
        return root / module
    return root / f"{module}.py" if (root / f"{module}.py").is_file() else None


def _copied(name: str, local_name: str, root: Path, start: Path, data_files: Iterable[str]) -> Source:
    files: dict[str, bytes] = {}
    imported: set[str] = set()
    pending = [start]
    for data in data_files:
        if Path(data).is_absolute() or ".." in Path(data).parts:
            raise InputError(f"files: {data!r} must lie in the mechanism's own folder")
        pending.append(root / data)
    while pending:
        found = _code_under(pending.pop(), root)
        files |= found
        if sum(map(len, files.values())) > MAX_BYTES:
            raise InputError(f"the mechanism's files are past the limit of {MAX_BYTES // 10**6} MB")
        for module in set(_imports(text for path, text in found.items() if path.endswith(".py"))) - imported:
            imported.add(module)
            pending += filter(None, [_neighbour(root, module)])
    libraries = _library_marks(module for module in imported if not _neighbour(root, module))
    return Source(name, digest(files, local_name, *libraries), local_name, files)


def _imports(sources: Iterable[bytes]) -> Iterator[str]:
    for source in sources:
        with contextlib.suppress(SyntaxError, ValueError):  # loading the mechanism will explain those
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Import):
                    yield from (alias.name.partition(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                    yield node.module.partition(".")[0]


def _library_marks(modules: Iterable[str]) -> list[str]:
    """Identify each imported library by its version; or by its code, if it is one that can be edited in place."""
    marks = []
    for module in sorted(set(modules) - sys.stdlib_module_names - {"audit"}):
        place = _location(module)
        if place is not None and {"site-packages", "dist-packages"} & set(place.parts) and module in _distributions():
            marks += [f"{name} {metadata.version(name)}" for name in sorted(_distributions()[module])]
        else:
            marks.append(f"{module} {package_digest(module)}")
    return marks


@functools.cache
def _distributions() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()
