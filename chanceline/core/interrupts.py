"""Let work end in good order on Ctrl-C, or when another thread presses a `StopButton`."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class StopButton:
    """Ctrl-C for work that runs outside the main thread. Once pressed, it also stops whatever begins later."""

    def __init__(self) -> None:
        self._is_pressed = False
        self._actions: list[Callable[[], None]] = []

    def press(self) -> None:
        self._is_pressed = True
        for action in list(self._actions):
            action()

    def wire(self) -> None:
        """Connect the button to the work of the calling thread."""
        _button.set(self)

    def add(self, action: Callable[[], None]) -> None:
        self._actions.append(action)
        if self._is_pressed:
            action()


_button: ContextVar[StopButton | None] = ContextVar("stop_button", default=None)


@contextmanager
def on_first_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Have the first Ctrl-C call `action`. A second one does what it did before."""
    if button := _button.get():
        button.add(action)
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous in (signal.SIG_IGN, None):
        yield
        return

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, previous)
        action()

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
