"""The inside of a worker process: answer requests until the parent closes the pipe or dies.

Requests and replies are pickled (kind, content) pairs on the process's original stdin and stdout.
"""

import _thread
import contextlib
import io
import os
import pickle
import queue
import signal
import threading
from typing import Any, BinaryIO

from chanceline.compare.provenance import solver_versions
from chanceline.core.errors import InputError
from chanceline.methods import load_method


def send(pipe: Any, kind: str, content: Any = None) -> None:
    pipe.write(pickle.dumps((kind, content)))
    pipe.flush()


class _Notices(io.TextIOBase):
    """Hands text to the parent, whose stderr may be a notebook or lie under a progress bar."""

    def __init__(self, replies: BinaryIO) -> None:
        self._replies = replies

    def write(self, text: str) -> int:
        send(self._replies, "notice", text)
        return len(text)


def serve() -> None:
    requests, replies = _take_pipes()
    # A run puts its own handler in place of this one. Outside a run there is nothing to save.
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))
    work: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, work), daemon=True).start()
    while True:
        kind, content = work.get()
        if kind == "run":
            send(replies, "done", content.run(lambda *news: send(replies, "progress", news)))
        else:
            send(replies, *_load(content, replies))


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes away from descriptors 0 and 1, so that a solver's chatter cannot corrupt a reply."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _listen(requests: BinaryIO, work: "queue.SimpleQueue[tuple[str, Any]]") -> None:
    try:
        while True:
            request = pickle.load(requests)
            if request[0] != "interrupt":
                work.put(request)
            elif hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            else:
                _thread.interrupt_main()
    finally:
        os._exit(0)


def _load(method: str, replies: BinaryIO) -> tuple[str, Any]:
    """The reply: the versions of the method's solver, or why the method cannot be used."""
    try:
        with contextlib.redirect_stderr(_Notices(replies)):
            load_method(method)
            return "done", solver_versions(method)
    except InputError as error:
        return "refused", str(error)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return "refused", f"Method {method} cannot be loaded ({cause}). Leave it out or reinstall."
