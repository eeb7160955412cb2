"""The ``bayespop`` command."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from bayespop.base.errors import InputError
from bayespop.cli.parser import build_parser


def command() -> NoReturn:
    """Run `main` as the whole process."""
    # Looking for garbage among the libraries' objects slows a short run, and its exit.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for ok or warning, 2 for bad input, 3 for a failed fit, 1 if writing failed."""
    # Windows would otherwise write redirected output in a code page that lacks most scripts.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    words = sys.argv[1:] if argv is None else list(argv)
    args = build_parser([word for word in words if not word.startswith("-")][:1]).parse_args(words)
    try:
        with warnings.catch_warnings():
            # The verdict prints the same words.
            warnings.filterwarnings("ignore", "Do not use these numbers")
            return int(args.handler(args))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as in: bayespop check ... | head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
