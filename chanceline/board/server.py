"""Serving the board to this machine alone, until Ctrl-C."""

import os
import secrets
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from chanceline.board.app import make_app
from chanceline.board.session import Session
from chanceline.core.errors import InputError

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_STOP = 1.0


class _Handler(WSGIRequestHandler):
    disable_nagle_algorithm = True

    def log(self, *_: Any) -> None:
        """Each line of a log would hold the secret."""


def listening(session: Session, port: int) -> tuple[BaseWSGIServer, str]:
    """A server, and its secret address. Port 0 stands for any that is free."""
    secret = secrets.token_urlsafe(24)
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "there is no such port"
        raise InputError(f"Cannot listen on port {port}: {reason}. Give another --port, or leave it out.") from None
    with listener:
        app = make_app(session, secret)
        server = make_server(_LOOPBACK, port, app, threaded=True, request_handler=_Handler, fd=listener.fileno())
        return server, f"http://{_LOOPBACK}:{listener.getsockname()[1]}/{secret}/"


def serve(session: Session, port: int, on_ready: Callable[[str], None]) -> None:
    server, address = listening(session, port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with server, suppress(KeyboardInterrupt):
        on_ready(address)
        server.serve_forever(poll_interval=0.2)
    if search := session.search:
        search.stop.press()
        search.thread.join(_SECONDS_TO_STOP)
        if search.thread.is_alive():  # it is compiling, which Python can neither end nor safely exit beside
            session.close()
            sys.stdout.flush()
            os._exit(0)
