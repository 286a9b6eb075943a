"""The board's routes, and the guard that keeps every other site and user away from them."""

import hmac
import inspect
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, get_origin

from flask import Flask, Response, abort, request, send_file

from chanceline.board import downloads
from chanceline.board.session import Session
from chanceline.board.state import progress_of, state_of, told
from chanceline.core.errors import InputError
from chanceline.core.line import problem_of
from chanceline.planning.editing import obstacles

_LARGEST_ACTION = 2**20  # bytes
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def make_app(session: Session, secret: str) -> Flask:
    """Every address begins with the secret, so the page's relative links carry it. A cookie would reach other ports."""
    app = Flask(__name__, static_url_path=f"/{secret}/static")

    @app.before_request
    def guard() -> None:
        host, port = request.headers.get("Host"), request.environ["SERVER_PORT"]
        is_local = host in (f"127.0.0.1:{port}", f"localhost:{port}")
        is_own_page = request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        knows_secret = hmac.compare_digest(request.path.split("/")[1].encode(), secret.encode())
        if not (is_local and is_own_page and knows_secret):
            abort(403, "Open the whole address that `chanceline board` printed, in a browser on the same machine.")

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if request.path.endswith(".js") and response.status_code == 200:
            response.mimetype = "text/javascript"  # the registry of Windows may say otherwise
        return response

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> Any:
        return {"error": told(session, str(error))}, 400

    @contextmanager
    def idle() -> Iterator[None]:
        with session.lock:
            if session.search is not None:
                raise InputError("A search is running. Wait for it, or press Stop.")
            session.notice = ""
            yield

    @app.get(f"/{secret}/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get(f"/{secret}/state")
    def state() -> Any:
        with session.lock:
            return state_of(session)

    @app.get(f"/{secret}/progress")
    def progress() -> Any:
        return {"search": progress_of(session)}

    @app.post(f"/{secret}/stop")
    def stop() -> Any:
        if search := session.search:
            search.stop.press()
        return state()

    @app.post(f"/{secret}/do/<action>")
    def do(action: str) -> Any:
        if action not in Session.ACTIONS:
            abort(404)
        request.max_content_length = _LARGEST_ACTION
        method = getattr(session, action)
        with idle():
            method(**_arguments(method, request.get_json()))
            return state()

    @app.post(f"/{secret}/upload")
    def upload() -> Any:
        with idle():
            session.upload(request.args.get("name", ""), request.stream)
            return state()

    @app.get(f"/{secret}/obstacles")
    def stations_for() -> Any:
        step, task = session.now, request.args.get("task", "")
        line = step.timed or step.line  # a pin moves with its task
        problem_of(line).position(task)
        return {"obstacles": obstacles(line, step.plan, task)}

    @app.get(f"/{secret}/download/<kind>")
    def download(kind: str) -> Response:
        with idle():
            content = downloads.content_of(session.now, kind, session.folder)
            return send_file(
                io.BytesIO(content), as_attachment=True, download_name=downloads.name_of(session.now, kind)
            )

    return app


def _arguments(method: Any, given: Any) -> dict[str, Any]:
    """Those that the page sent, if they are the ones that the method declares."""
    kinds = {name: each.annotation for name, each in inspect.signature(method).parameters.items()}
    if not isinstance(given, dict) or given.keys() != kinds.keys():
        abort(400)
    if not all(isinstance(given[name], int | float if k is float else get_origin(k) or k) for name, k in kinds.items()):
        abort(400)
    return given
