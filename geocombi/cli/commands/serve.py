"""`geocombi serve`: the engine that the QGIS plugin keeps running."""

import sys
from contextlib import redirect_stdout

from geocombi.cli import options
from geocombi.cli.command import app


@app.command(rich_help_panel=options.USE, hidden=True)
def serve() -> None:
    """Answer the QGIS plugin's requests, a line of JSON each, until standard input closes."""
    from geocombi.cli.session import Session

    session, replies = Session(), sys.stdout
    # Whatever a library prints must not be taken for a reply.
    with redirect_stdout(sys.stderr):
        for line in sys.stdin.buffer:
            if line.strip():
                print(session.reply(line), file=replies, flush=True)
