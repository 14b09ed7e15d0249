"""Serves the page to this computer's browser alone.

Every address begins with a secret token, which other users and other sites do not know. A request for another host is
refused, so that a site whose name is made to point here gets nothing, and so is one from another site's page.
"""

from __future__ import annotations

import json
import logging
import mimetypes
import secrets
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http import FileResponse, HttpResponse, HttpResponseNotFound, JsonResponse, StreamingHttpResponse
from django.urls import path, re_path
from django.views.decorators.http import require_GET, require_POST
from pydantic import ValidationError
from waitress import create_server

from ...models import KinetostatError
from ...models.base.limits import MAX_MESH_BYTES, MAX_TEXT_BYTES
from .session import Request, Session

LOOPBACK = "127.0.0.1"
_PAGE = Path(__file__).with_name("page")
_SESSION = "kinetostat.session"
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)
# The report runs its own script, with no way to this server.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}  # Windows' registry may say otherwise


def _file(folder: Path, name: str, policy: str = _POLICY) -> Any:
    found = (folder / name).resolve()
    if not (found.is_relative_to(folder.resolve()) and found.is_file()):
        return HttpResponseNotFound()
    kind = _TYPES.get(found.suffix) or mimetypes.guess_type(name)[0] or "application/octet-stream"
    return FileResponse(found.open("rb"), content_type=kind, headers={"Content-Security-Policy": policy})


def _page(_: Any, name: str = "index.html") -> Any:
    return _file(_PAGE, name)


def _ace(_: Any, name: str) -> Any:
    package = find_spec("django_ace")
    assert package and package.origin
    return _file(Path(package.origin).parent / "static/django_ace/ace", name)


def _result(request: Any, name: str) -> Any:
    try:
        return _file(request.META[_SESSION].results, name, _REPORT_POLICY)
    except KinetostatError:
        return HttpResponseNotFound()


def _call(request: Any, name: str) -> Any:
    """A refusal of the user's input is an answer like any other."""
    session: Session = request.META[_SESSION]
    is_upload = name in ("upload", "read_assembly")
    if not is_upload and int(request.META.get("CONTENT_LENGTH") or 0) > 8 * MAX_TEXT_BYTES:
        return HttpResponse(status=413)
    try:
        asked = Request.model_validate(request.GET.dict()) if is_upload else Request.model_validate_json(request.body)
    except ValidationError as error:
        return JsonResponse({"refusal": f"the request cannot be used: {error.errors()[0]['msg']}"}, status=400)
    if name == "run":
        return StreamingHttpResponse((f"{json.dumps(it)}\n" for it in session.run(asked)), content_type="text/plain")
    try:
        with session.lock:
            return JsonResponse(getattr(session, name)(asked, *[request.body] * is_upload))
    except KinetostatError as error:
        return JsonResponse({"refusal": str(error)})
    except OSError as error:
        return JsonResponse({"refusal": f"{error.filename}: {error.strerror}"})


urlpatterns = [
    path("", require_GET(_page)),
    re_path(r"^(?P<name>[\w-]+\.(?:js|css))$", require_GET(_page)),
    re_path(r"^ace/(?P<name>[\w-]+\.js)$", require_GET(_ace)),
    re_path(r"^results/(?P<name>\w[^\\:\x00]*)$", require_GET(_result)),
    re_path(r"^(?P<name>open|show|save|gallery|invent|upload|run|read_assembly|use_assembly)$", require_POST(_call)),
]


class Server:
    """Listens from the moment it is made, on `port` or on any free one. `address` opens the page."""

    def __init__(self, session: Session, port: int = 0) -> None:
        if not settings.configured:
            settings.configure(
                ROOT_URLCONF=__name__,
                SECRET_KEY=secrets.token_hex(),
                DATA_UPLOAD_MAX_MEMORY_SIZE=MAX_MESH_BYTES,
                LOGGING_CONFIG=None,
                USE_I18N=False,
                TIME_ZONE=None,
            )
        for name in ("django.request", "waitress.queue"):
            logging.getLogger(name).setLevel(logging.ERROR)
        self._session, self._django, self._token = session, get_wsgi_application(), secrets.token_urlsafe(24)
        try:
            self._server = create_server(
                self._guarded,
                host=LOOPBACK,
                port=port,
                max_request_body_size=MAX_MESH_BYTES,
                inbuf_overflow=MAX_MESH_BYTES,  # or it would go to a file outside the folder
                outbuf_overflow=MAX_MESH_BYTES,
                channel_timeout=3600,
            )
        except OSError as error:
            raise KinetostatError(f"port {port} cannot be used: {error.strerror}; leave --port out") from None
        self._hosts = [f"{host}:{self._server.effective_port}" for host in (LOOPBACK, "localhost")]
        self.address = f"http://{self._hosts[0]}/{self._token}/"

    def run(self) -> None:
        """Serve until interrupted."""
        self._server.run()

    def _guarded(self, environ: dict[str, Any], start: Callable[..., Any]) -> Iterable[bytes]:
        host, (token, slash, rest) = environ.get("HTTP_HOST"), environ["PATH_INFO"][1:].partition("/")
        is_ours = host in self._hosts and environ.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}"
        if not (is_ours and slash and secrets.compare_digest(token.encode(), self._token.encode())):
            start("403 Forbidden", [("Content-Type", "text/plain")])
            return [b"Open the whole address that `kinetostat edit` printed."]

        def with_headers(status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
            more = {"Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
            return start(status, [*headers, *more.items()], *error)

        answer: Iterable[bytes] = self._django(
            environ | {"PATH_INFO": f"/{rest}", _SESSION: self._session}, with_headers
        )
        return answer
