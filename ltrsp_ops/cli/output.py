"""Plain output: results on stdout, notices and errors on stderr."""

import json
import re
import sys

_CONTROL_CODES = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(text: str) -> None:
    print(_visible(text), flush=True)


def warn(text: str) -> None:
    print(_visible(text), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=1, allow_nan=False), flush=True)


def _visible(text: str) -> str:
    """Names from users' files must not drive the terminal."""
    return _CONTROL_CODES.sub(lambda code: ascii(code.group())[1:-1], text)
