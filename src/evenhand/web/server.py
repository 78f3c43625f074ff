"""Run the page on this computer's loopback address."""

import os
import socket
import threading
import webbrowser

from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from evenhand.errors import InputError
from evenhand.web.app import create_app
from evenhand.web.jobs import Jobs

LOOPBACK = "127.0.0.1"
#: The browser keeps a table under the page's address, so the port should be the same from one day to the next.
USUAL_PORT = 8737


class _QuietHandler(WSGIRequestHandler):
    def log_request(self, *_: object, **__: object) -> None:
        """The page polls several times a second, which would bury the address."""


def serve(port: int | None, open_browser: bool) -> None:
    """Serve until Ctrl-C. Without a `port`, take the usual one, or any free one if that is in use."""
    jobs = Jobs()
    server = listen(port, jobs)
    address = f"http://{LOOPBACK}:{server.port}/"
    print(f"evenhand is at {address}\nPress Ctrl-C to end it.", flush=True)
    if open_browser:
        # A browser in the terminal would otherwise wait for a server that has not started.
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    try:
        server.serve_forever()
    finally:
        jobs.stop_all()


def listen(port: int | None, jobs: Jobs) -> BaseWSGIServer:
    """Return a server that is bound but not yet serving."""
    # Werkzeug ends the process if it cannot bind, so it gets a socket that is bound already.
    with _bound(port) as listener:
        app, chosen = create_app(jobs), listener.getsockname()[1]
        return make_server(LOOPBACK, chosen, app, threaded=True, request_handler=_QuietHandler, fd=listener.fileno())


def _bound(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _bound(0)
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot listen on port {port}: {cause}; --port 0 picks a free one") from None
