"""A page of shared memory that says which call of the mechanism a process is in, even if it is stuck or dead."""

import marshal
import mmap
from fractions import Fraction

from audit.model.profile import Profile, profile_text

SIZE = 1 << 16
_START = 16  # after two 64-bit words: the count of calls begun and ended, and the length of the profile


class Heartbeat:
    def __init__(self, descriptor: int) -> None:
        self._page = mmap.mmap(descriptor, SIZE)
        self._words = memoryview(self._page)[:_START].cast("Q")
        self._depth = 0  # a mechanism may itself run another

    def begin(self, profile: Profile | None) -> None:
        self._depth += 1
        if self._depth > 1:
            return
        try:
            note = marshal.dumps(profile)  # type: ignore[arg-type]  # quick, but for whole numbers only
        except ValueError:
            assert profile is not None
            plain = all(type(value) in (int, Fraction) for row in profile for value in row)
            note = marshal.dumps(profile_text(profile)) if plain else b""
        if note:  # a traced call keeps the note of the plain one before it
            note = note if len(note) <= SIZE - _START else marshal.dumps(None)
            self._page[_START : _START + len(note)] = note
            self._words[1] = len(note)
        self._words[0] += 1

    def end(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._words[0] += 1

    @property
    def call(self) -> int | None:
        """The number of the call that is running, if one is."""
        count = self._words[0]
        return count if count % 2 else None

    @property
    def profile(self) -> str | None:
        noted = marshal.loads(self._page[_START : _START + self._words[1]]) if self.call else None
        return profile_text(noted) if isinstance(noted, tuple) else noted
