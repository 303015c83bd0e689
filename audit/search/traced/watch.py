"""Watching every bytecode instruction of the mechanism's own code, to compare a traced run with a plain one."""

import contextlib
import dis
import functools
import gc
import itertools
import sys
from collections.abc import Iterator
from types import CodeType, FrameType
from typing import Any

from audit.model import blame
from audit.search.traced.number import plain
from audit.search.traced.record import Record
from audit.search.traced.stand_ins import STAND_INS

MAX_STEPS = 5_000_000


class TooLong(BaseException):
    """Stops a run whose path would not fit in memory."""


class Watch:
    """One run's path: a code object on entering it, an offset for each instruction, and None on leaving."""

    def __init__(self, record: Record, *, traced: bool) -> None:
        self.path: list[CodeType | int | None] = []
        # The local NumPy arrays that held, or could hold, only whole numbers; and those that held others.
        self.arrays: dict[bool, set[tuple[CodeType, str]]] = {True: set(), False: set()}
        self._record, self._traced = record, traced
        self._seen: set[CodeType] = set()
        self._shadowed: list[tuple[dict[str, Any], str]] = []

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        path, record, seen, is_watched = self.path, self._record, self._seen, blame.is_mechanism_code

        def on_step(frame: FrameType, event: str, _: object) -> Any:
            if event == "opcode":
                path.append(frame.f_lasti)
                if len(path) > MAX_STEPS:
                    raise TooLong
            elif event == "return":
                path.append(None)
                if record.met_numpy:
                    self._inspect_arrays(frame)
            return on_step

        def on_call(frame: FrameType, event: str, _: object) -> Any:
            code = frame.f_code
            if not is_watched(code.co_filename) or (code.co_filename == "<string>" and _is_boilerplate(frame)):
                return None
            if self._traced and code not in seen:
                self._prepare(frame)
            path.append(code)
            frame.f_trace = on_step  # Python 3.13 sends opcode events only if this comes first
            frame.f_trace_lines, frame.f_trace_opcodes = False, True
            return on_step

        previous, collecting = sys.gettrace(), gc.isenabled()
        gc.disable()  # a collection runs finalizers and callbacks at arbitrary moments
        sys._getframe().f_trace_opcodes = True  # and Python 3.12 only if this precedes settrace
        sys.settrace(on_call)
        try:
            yield
        finally:
            intact = sys.gettrace() is on_call
            sys.settrace(previous)
            if collecting:
                gc.enable()
            for namespace, name in self._shadowed:
                if namespace.get(name) is STAND_INS[name]:
                    del namespace[name]
            if not intact or not any(type(step) is int for step in path):
                record.doubt = record.doubt or "its run could not be watched to the end"

    def _prepare(self, frame: FrameType) -> None:
        code, namespace = frame.f_code, frame.f_globals
        self._seen.add(code)
        for name in STAND_INS.keys() & code.co_names:
            if name not in namespace:
                namespace[name] = STAND_INS[name]
                self._shadowed.append((namespace, name))
        for operand, line in _identity_tests(code):
            if type(namespace.get(operand) if isinstance(operand, str) else operand) is int:
                where = blame.place(code.co_filename, line)
                self._record.doubt = self._record.doubt or f"it compares numbers with `is` at {where}"

    def _inspect_arrays(self, frame: FrameType) -> None:
        array_type = sys.modules["numpy"].ndarray
        for name, local in frame.f_locals.items():
            if type(local) is array_type and local.dtype.kind in ("O" if self._traced else "iu"):
                whole = not self._traced or all(isinstance(plain(entry), int) for entry in local.flat)
                self.arrays[whole].add((frame.f_code, name))


def _is_boilerplate(frame: FrameType) -> bool:
    """Recognise the generated methods of named tuples, and of the auditor's own dataclasses."""
    return str(frame.f_globals.get("__name__")).startswith(("namedtuple_", "audit."))


@functools.lru_cache(maxsize=4096)
def _identity_tests(code: CodeType) -> list[tuple[object, int | None]]:
    """List the constants and global names that are an operand of `is`, which no traced number can observe."""
    instructions = list(dis.get_instructions(code))
    return [
        (operand.argval, test.positions.lineno if test.positions else None)
        for k, test in enumerate(instructions)
        if test.opname == "IS_OP"
        for operand in instructions[k - 1 : k]
        if operand.opname in ("LOAD_CONST", "LOAD_SMALL_INT", "LOAD_GLOBAL")
    ]


def divergence(traced: Watch, plain_run: Watch) -> str | None:
    """Say where two runs of one profile first differ, if they do."""
    for code, name in traced.arrays[False] & plain_run.arrays[True]:
        where = blame.place(code.co_filename, code.co_firstlineno)
        return f"the integer array {name!r} truncates what it stores in the function at {where}"
    if traced.path == plain_run.path:
        return None
    stack: list[tuple[CodeType, int]] = []
    for step, other in itertools.zip_longest(traced.path, plain_run.path, fillvalue=-1):
        if step != other:
            break
        if isinstance(step, CodeType):
            stack.append((step, 0))
        elif step is None:
            stack.pop()
        else:
            stack[-1] = stack[-1][0], step
    if not stack:
        return "it runs differently on plain numbers"
    code, offset = stack[-1]
    line = next((line for start, end, line in code.co_lines() if start <= offset < end), code.co_firstlineno)
    return f"it takes another branch on plain numbers at {blame.place(code.co_filename, line)}"
