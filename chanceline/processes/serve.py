"""The inside of a worker. Calls arrive pickled on stdin, and their news and outcomes leave pickled on stdout."""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import IO, Any

CANCEL = "cancel"


def write(pipe: IO[bytes], item: object) -> None:
    with suppress(OSError):  # a reader that has gone is noticed by `forward`
        pipe.write(pickle.dumps(item))
        pipe.flush()


def forward(pipe: IO[bytes], deliver: Callable[[Any], object]) -> None:
    """Deliver each object from a pipe, then None once the other end has gone or cannot be understood."""
    with pipe, suppress(Exception):
        while True:
            deliver(pickle.load(pipe))
    deliver(None)


def serve() -> None:
    """Do one call after another, until the parent closes the pipe."""
    nothing = os.open(os.devnull, os.O_RDWR)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing, 0)  # a solver must neither read from the pipes nor print into them
    os.dup2(2, 1)
    calls: SimpleQueue[tuple[Callable[..., object], tuple[object, ...]]] = SimpleQueue()
    cancelled, lock = Event(), Lock()

    def reply(kind: str, content: object) -> None:
        with lock:
            write(replies, (kind, content))

    def accept(request: Any) -> None:
        if request is None:
            os._exit(0)
        elif request == CANCEL:
            cancelled.set()
        else:
            cancelled.clear()
            calls.put(request)

    Thread(target=forward, args=(requests, accept), daemon=True).start()
    while True:
        function, arguments = calls.get()
        try:
            reply("result", function(*arguments, lambda news: reply("news", news), cancelled))
        except Exception as error:
            reply("error", error)
