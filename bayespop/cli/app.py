"""``bayespop app``."""

from argparse import ArgumentParser, Namespace

from bayespop.core.settings import whole


def declare(parser: ArgumentParser, command: str) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="on 127.0.0.1 (default: a free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(handler=_run)


def _run(args: Namespace) -> int:
    from bayespop.app import serve

    serve(whole("port", args.port or 0, 0, 65_535), open_browser=not args.no_browser)
    return 0
