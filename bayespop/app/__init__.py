"""``bayespop app``: a page, served to this machine alone, that leads from a file to its report."""

import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import closing
from pathlib import Path

import uvicorn

from bayespop.app.guard import Guard
from bayespop.app.routes import application
from bayespop.app.workspace import Workspace

HOST = "127.0.0.1"


def serve(port: int, open_browser: bool) -> None:
    """Run until stopped, and then remove every file that the page made."""
    token = secrets.token_urlsafe(24)
    # The server stops on the first two itself, and then sends them again.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit(0))
    with (
        socket.create_server((HOST, port)) as listening,
        tempfile.TemporaryDirectory(prefix="bayespop-app-") as folder,
        closing(Workspace(Path(folder))) as workspace,
    ):
        port = listening.getsockname()[1]
        address = f"http://{HOST}:{port}/{token}/"
        print(f"The page is at {address}", flush=True)
        print("Download what you need: Ctrl+C stops it and removes its files.", file=sys.stderr)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        config = uvicorn.Config(
            Guard(application(workspace, token), port, token),
            log_level="warning",  # the log of requests would hold the token
            ws="none",
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listening])
