"""Plain output: results on stdout, notices and errors on stderr."""

import json
import sys

from ltrsp_ops.text.spelling import printable


def say(text: str) -> None:
    print(_visible(text), flush=True)


def warn(text: str) -> None:
    print(_visible(text), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=1, allow_nan=False), flush=True)


def _visible(text: str) -> str:
    """Names from users' files must not drive the terminal."""
    return "\n".join(map(printable, text.split("\n")))
