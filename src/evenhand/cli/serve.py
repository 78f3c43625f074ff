"""`evenhand serve`."""

import click

from evenhand.cli import options

PORT = options.Number(int, "a port from 0 to 65535", most=65535)


@click.command(
    short_help="Open a local page to type a table and divide it.",
    epilog=options.examples("evenhand serve", "evenhand serve --port 8000 --no-browser"),
)
@click.option("--port", type=PORT, metavar="N", help="The port to listen on; 0 picks a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def serve(port: int | None, no_browser: bool) -> None:
    """Open a page in your browser to type or drop a table and divide it.

    Only this computer can reach the page, and nothing is kept on disk. Ctrl-C ends it.
    """
    from evenhand.web.server import serve as serve_page

    serve_page(port, open_browser=not no_browser)
