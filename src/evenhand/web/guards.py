"""Keep other websites away from the local server, and the page away from other websites."""

import re

from flask import Flask, Response, abort, request

LARGEST_UPLOAD = 64 * 2**20
#: Room for the settings that travel with a file.
_LARGEST_FIELDS = 2**20

_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask) -> None:
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_UPLOAD + _LARGEST_FIELDS
    app.before_request(_screen)
    app.after_request(_add_headers)


def _screen() -> None:
    # A website can point its own name at 127.0.0.1, but the browser then sends that name as the host.
    host = request.headers.get("Host", "")
    if not _LOCAL_HOST.fullmatch(host):
        abort(403, "evenhand answers only at 127.0.0.1 and localhost.")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        abort(403, "evenhand answers only its own page.")
    # A body of unknown length would be cut off at the cap and read as if it were whole.
    if "Transfer-Encoding" in request.headers:
        abort(411, "An upload must state its length.")


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
