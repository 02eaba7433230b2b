"""A client for Traccar's REST API. The token goes in one header, and in no address, message or redirect."""

import json
import ssl
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from ltrsp_ops.errors import InputError, LtrspError
from ltrsp_ops.settings.tracking import TraccarSettings

if TYPE_CHECKING:
    import httpx

TOKEN_VARIABLE = "LTRSP_TRACCAR_TOKEN"
ANSWER_BYTES = 64 * 2**20
# Positions are not paged, and a server may cap an answer, so a long time is asked for in parts.
WINDOW = timedelta(hours=2)
DEVICES_A_PAGE = 500
_MOST_PAGES = 40

Document = dict[str, Any]


class TraccarError(LtrspError):
    """The server cannot be reached, or refuses a request."""


class RefusalError(TraccarError):
    """The server is there, but answers this request with an error."""


class Traccar:
    def __init__(self, settings: TraccarSettings, token: str) -> None:
        self.url = (settings.url or "").strip().rstrip("/").removesuffix("/api")
        try:
            parts = urlsplit(self.url)
            is_plain = (
                parts.hostname and parts.port != 0 and not (parts.username or parts.query or parts.fragment)
            )
        except ValueError:
            is_plain = False
        if not is_plain or parts.scheme not in ("http", "https") or not self.url.isprintable():
            raise InputError(
                "ltrsp.toml: tracking, traccar, url: give an address like https://gps.example.com, with no "
                f"password or token. The token belongs in ${TOKEN_VARIABLE}."
            )
        token = token.strip()
        if not token or not token.isascii() or not token.isprintable() or " " in token:
            raise InputError(
                f"${TOKEN_VARIABLE} is not set to a token. Make one in Traccar under Settings, Preferences, "
                "Token, or remove `url` from [tracking.traccar] in ltrsp.toml."
            )
        self._timeout = settings.timeout_seconds
        # Without Accept, Traccar may answer with a spreadsheet or GPX.
        self._headers = {"Authorization": f"Bearer {token}", "Accept": "application/json"}

    @cached_property
    def _client(self) -> "httpx.Client":
        import httpx

        # The system's certificates, since a company's own server may have a company's own authority.
        trusted = ssl.create_default_context()
        return httpx.Client(
            headers=self._headers, timeout=self._timeout, verify=trusted, follow_redirects=False
        )

    def devices(self) -> list[Document]:
        """Older servers ignore `limit` and `offset`, and give all devices each time."""
        found: dict[str, Document] = {}
        for page in range(_MOST_PAGES):
            answer = self._get("devices", limit=DEVICES_A_PAGE, offset=page * DEVICES_A_PAGE)
            before = len(found)
            found |= {str(device.get("id")): device for device in answer}
            if len(answer) != DEVICES_A_PAGE or len(found) == before:
                break
        return list(found.values())

    def latest_positions(self) -> list[Document]:
        return self._get("positions")

    def positions(
        self, device: int, start: datetime, end: datetime, is_stopping: Callable[[], bool] = bool
    ) -> Iterator[Document]:
        """Those whose `fixTime` lies between the two, both included."""
        while start < end and not is_stopping():
            until = min(end, start + WINDOW)
            yield from self._get("positions", deviceId=device, **{"from": _stamp(start), "to": _stamp(until)})
            start = until

    def _get(self, resource: str, **query: str | int) -> list[Document]:
        import httpx

        content, give_up = bytearray(), time.monotonic() + self._timeout
        try:
            with self._client.stream("GET", f"{self.url}/api/{resource}", params=query) as response:
                # The body is a Java stack trace, and a proxy's may quote the request: neither is shown.
                if (status := response.status_code) != 200:
                    raise RefusalError(f"{self.url} answered {status}. {_remedy(status, 'from' in query)}")
                for part in response.iter_bytes():
                    content += part
                    if time.monotonic() > give_up:
                        raise httpx.ReadTimeout("")
                    if len(content) > ANSWER_BYTES:
                        break
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            reason = str(error) if isinstance(error, httpx.ConnectError) else type(error).__name__
            raise TraccarError(f"{self.url} cannot be reached ({reason}).") from None
        if len(content) > ANSWER_BYTES:
            raise TraccarError(f"{self.url} sent more than the limit of {ANSWER_BYTES >> 20} MB.")
        try:
            answer = json.loads(content)
        except (ValueError, RecursionError):
            answer = None
        if not isinstance(answer, list) or not all(isinstance(each, dict) for each in answer):
            raise TraccarError(f"{self.url} did not answer with Traccar's JSON. Check the url in ltrsp.toml.")
        return answer


def _stamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _remedy(status: int, is_history: bool) -> str:
    # Traccar answers 400 to any exception: an expired token, a missing permission, a database's error.
    if status in (400, 403) and is_history:
        return 'If that lasts, clear "Disable Reports" in Traccar, for the server and for the token\'s user.'
    if status in (400, 401, 403):
        return (
            f"The token in ${TOKEN_VARIABLE} may be wrong or expired: Traccar's last 7 days unless given a "
            "later date. Make a new one, and restart `ltrsp serve`."
        )
    if status == 404 or 300 <= status < 400:
        return "Put the server's own address in ltrsp.toml; redirects are not followed."
    return "The server is busy or down."
