"""Runs a kernel as plain Python, with the results of its compiled form.

Compiled code reads every integer as 64 bits, lets it wrap around, and reaches a record's fields as attributes. So the
arguments are wrapped to behave alike. They still write to the caller's arrays.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from time import thread_time
from typing import Any

import numpy as np

_MOST_BYTES = 2**25  # that are copied in order to undo a call
_LOOKS_PER_CHECK = 1_000


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float = math.inf) -> Any:
    """Raises TimeoutError after so many processor seconds, if the kernel uses records."""
    timer = _Timer(seconds)
    with np.errstate(all="ignore"):
        return _plain(function(*(_wrapped(argument, timer) for argument in arguments)))


def attempt(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> tuple[bool, Any]:
    """Whether the call ended in time, and its result. If it did not, the arguments are as they were."""
    arrays = [array for array in _arrays(arguments) if array.flags.writeable]
    if sum(array.nbytes for array in arrays) > _MOST_BYTES:
        return False, None
    before = [array.copy() for array in arrays]
    try:
        return True, interpret(function, arguments, seconds)
    except Exception:  # out of time, or Python refuses some arithmetic that machine code does
        for array, content in zip(arrays, before, strict=True):
            array[...] = content
        return False, None


def _arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for member in value:
            yield from _arrays(member)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


class _Timer:
    def __init__(self, seconds: float) -> None:
        self.end, self.looks = thread_time() + seconds, 0

    def check(self) -> None:
        self.looks = _LOOKS_PER_CHECK
        if thread_time() > self.end:
            raise TimeoutError


def _wrapped(value: Any, timer: _Timer) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_wrapped(member, timer) for member in value])
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names:
        return _Records(value, timer)
    return value.view(_Narrow) if value.dtype.kind in "iu" and value.itemsize < 8 else value


class _Narrow(np.ndarray[Any, Any]):
    """Short integers, which are read as long ones."""

    def __getitem__(self, index: Any) -> Any:
        value = np.ndarray.__getitem__(self, index)
        return value if type(value) is _Narrow else _ZERO + value


_ZERO = np.int64(0)


class _Records:
    def __init__(self, array: Any, timer: _Timer) -> None:
        self.array, self.shape, self._timer = array, array.shape, timer
        self._columns = [_wrapped(array[name], timer) for name in array.dtype.names]
        self._seen: dict[Any, Any] = {}

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        self._timer.looks -= 1
        if self._timer.looks < 0:
            self._timer.check()
        if type(index) is slice:
            return _Records(self.array[index], self._timer)
        if (found := self._seen.get(index)) is None:
            if isinstance(part := self.array[index], np.ndarray):
                return _Records(part, self._timer)
            found = self._seen[index] = _record_type(self.array.dtype.names)(self._columns, index, part)
        return found

    def __setitem__(self, index: Any, record: Any) -> None:
        self.array[index] = record.whole_


@cache
def _record_type(names: tuple[str, ...]) -> type:
    class Record:
        __slots__ = "columns_", "index_", "whole_"  # unlike any field's name
        __getitem__, __setitem__ = object.__getattribute__, object.__setattr__

        def __init__(self, columns: list[Any], index: Any, whole: np.void) -> None:
            self.columns_, self.index_, self.whole_ = columns, index, whole

        def __repr__(self) -> str:
            return repr(self.whole_)

    def field(place: int) -> property:
        def write(record: Record, value: Any) -> None:
            record.columns_[place][record.index_] = value

        return property(lambda record: record.columns_[place][record.index_], write)

    for place, name in enumerate(names):
        setattr(Record, name, field(place))
    return Record
