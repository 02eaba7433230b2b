"""Against a stand-in on the loopback interface, written from Traccar's OpenAPI file and source."""

import json
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from ltrsp_ops.desk import tracking
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.polling import Poller
from ltrsp_ops.errors import InputError
from ltrsp_ops.service.doctor import _Doctor
from ltrsp_ops.settings.tracking import TraccarSettings
from ltrsp_ops.tracking import traccar
from ltrsp_ops.tracking.records import seconds_of
from ltrsp_ops.tracking.traccar import TOKEN_VARIABLE, Traccar
from tests.tracking.haul import fixes, route

TOKEN = "made-up-token"
LATE = "B1 5:30-7:10, F1 8:05-8:35, M1 9:30-10:00"


def utc(local):
    return datetime.fromisoformat(f"{local}-05:00").astimezone(UTC)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, parts = self.server, urlsplit(self.path)
        query = dict(parse_qsl(parts.query))
        server.requests.append(self.path)
        server.may_answer.wait(5)
        status, body = 200, server.positions[-1:]
        if server.failure:
            status, body = server.failure, f"SecurityException {self.headers}"
        elif (self.headers["Authorization"], self.headers["Accept"]) != (
            f"Bearer {TOKEN}",
            "application/json",
        ):
            status = 401
        elif parts.path == "/api/devices":
            body = (
                server.devices[int(query["offset"]) :][: int(query["limit"])]
                if server.pages
                else server.devices
            )
        elif query and server.refuses_history:
            status = 400
        elif query:
            start, end = (datetime.fromisoformat(query[name]) for name in ("from", "to"))
            body = [
                each for each in server.positions if start <= datetime.fromisoformat(each["fixTime"]) <= end
            ]
        self.send_response(status)
        self.send_header("Location", f"{server.url}/moved")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


class StandIn(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.requests, self.failure, self.pages = (
            f"http://127.0.0.1:{self.server_port}",
            [],
            None,
            True,
        )
        self.devices, self.positions = [{"id": 2, "uniqueId": "356938035643809", "name": "T1"}], []
        self.may_answer, self.now = threading.Event(), utc("2027-01-11T05:00")
        self.may_answer.set()
        self.refuses_history = False

    def handle_error(self, *_):
        pass  # a client that gave up

    def receive(self, until, **how):
        self.now = utc(f"2027-01-11T{until}")
        self.positions = [
            {
                "deviceId": 2,
                "fixTime": utc(at).isoformat(timespec="milliseconds"),
                "latitude": lat,
                "longitude": lon,
            }
            for _, at, lat, lon in fixes(LATE, until, **how)
        ]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with StandIn() as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=[0.01], daemon=True).start()
        yield stand_in
        stand_in.may_answer.set()
        stand_in.shutdown()


@pytest.fixture
def poller(server, haul, home, notices):
    return Poller(
        Desk(home, notices.append),
        Traccar(TraccarSettings(url=f"{server.url}/api/"), TOKEN),
        lambda: server.now,
    )


def fetched(poller):
    return sorted(at for records in poller.take() for at in set(records.fixes["time"].tolist()))


def test_polled_positions_become_reports_and_later_polls_ask_only_for_what_is_new(server, poller, home):
    server.receive("09:00")
    assert poller.poll()
    (tracked,) = tracking.track(Desk(home, print), poller.take())
    assert route(tracked.findings[0].report.model_dump()) == "drive F1, load F1 pine, drive M1"
    assert poller.poll()
    assert poller.take() == []
    server.receive("09:04")
    poller.poll()
    assert len(fetched(poller)) == 3
    assert not any(TOKEN in request for request in server.requests)


def test_points_that_a_tracker_stored_in_a_silence_are_fetched_when_they_come(server, poller):
    for until, silent in (("07:40", []), ("08:50", ["7:40-8:50"]), ("08:52", [])):
        poller.take()
        server.receive(until, silent=silent)
        poller.poll()
    assert len(fetched(poller)) == 37


@pytest.mark.parametrize(
    "polls",
    [
        [("08:50", ["7:40-8:50"])],
        [
            ("07:00", []),
            ("07:30", ["7:00-7:30"]),
            ("07:58", ["7:00-7:30", "7:40-7:58"]),
            ("08:02", ["7:00-7:30", "7:40-7:58"]),
        ],
        [("07:30", []), ("08:00", ["7:40-8:00"]), ("08:40", ["7:40-8:00", "8:00-9:00"])],
    ],
    ids=["found by the first poll", "after another silence", "silent again at once"],
)
def test_every_silence_is_asked_for_again(server, poller, polls):
    for until, silent in polls:
        server.receive(until, silent=silent)
        poller.poll()
    server.receive(f"{polls[-1][0][:-1]}4")
    poller.poll()
    assert set(fetched(poller)) >= {
        seconds_of(row[1]) for row in fixes(LATE, polls[-1][0]) if row[1][11:] > "07:40"
    }


def test_a_history_that_is_refused_is_told_of_and_asked_for_again(server, poller, notices):
    server.refuses_history = True
    server.receive("07:00")
    poller.poll()
    assert len(fetched(poller)) == 1
    assert "Disable Reports" in notices[0]
    server.refuses_history = False
    poller.poll()
    assert len(fetched(poller)) == len(server.positions)


def test_a_device_whose_clock_is_hours_ahead_is_named_and_never_believed(server, poller, notices):
    server.receive("09:00")
    for position in server.positions:
        position["serverTime"] = (
            datetime.fromisoformat(position["fixTime"]) - timedelta(hours=5)
        ).isoformat()
    poller.poll()
    assert fetched(poller) == []
    assert "clocks are ahead" in notices[0]


def test_a_feed_that_has_stopped_shows_wherever_the_dispatcher_looks(server, poller, haul, home, monkeypatch):
    (home / "ltrsp.toml").write_text(f'[tracking.traccar]\nurl = "{server.url}"\n')
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)

    def troubles(now):
        monkeypatch.setenv("LTRSP_NOW", f"2027-01-11T{now}")
        status, board = (haul.ltrsp(name, "--json").json["feed_troubles"] for name in ("status", "watch"))
        doctor = _Doctor(Desk(home, print), [], print, None).checks()["traccar"]()
        assert status == board == [detail for state, detail in doctor if state == "warning"]
        return " ".join(status)

    def poll(until, failure):
        server.failure = failure
        server.receive(until)
        poller.poll()
        poller.note_poll()

    assert "not been polled yet" in troubles("07:00")
    poll("07:00", 400)
    poll("07:02", 400)
    assert all(words in troubles("07:03") for words in ("Since 2027-01-11T07:00", "expired"))
    assert all("expired" in haul.ltrsp(name).stdout for name in ("status", "watch"))
    poll("07:04", None)
    assert troubles("07:05") == ""
    assert "not been polled since 2027-01-11T07:04" in troubles("07:30")


def test_a_fix_from_the_future_is_left_out(server, poller):
    server.receive("09:00")
    server.now -= timedelta(hours=2)
    poller.poll()
    assert len(fetched(poller)) == len(fixes(LATE, "7:05"))


@pytest.mark.parametrize("pages", [True, False])
@pytest.mark.parametrize("count", [4, 5, 11])
def test_devices_are_paged_where_the_server_can(server, monkeypatch, pages, count):
    monkeypatch.setattr(traccar, "DEVICES_A_PAGE", 5)
    server.pages, server.devices = pages, [{"id": number} for number in range(count)]
    assert Traccar(TraccarSettings(url=server.url), TOKEN).devices() == server.devices
    assert len(server.requests) <= 3


@pytest.mark.parametrize("status", [200, 302, 400, 401, 404, 503])
def test_an_outage_is_told_once_without_the_token_and_then_caught_up(server, poller, notices, status):
    server.failure = status
    server.receive("07:00")
    assert not any([poller.poll(), poller.poll()])
    server.failure = None
    assert poller.poll()
    assert len(notices) == 2
    assert TOKEN not in "".join(notices)
    assert "/moved" not in server.requests
    assert len(fetched(poller)) == len(server.positions)


def test_a_server_that_hangs_holds_up_nobody(server, poller):
    server.may_answer.clear()
    with poller.running(threading.Event()):
        while not server.requests:
            time.sleep(0.01)
        assert poller.take() == []
    with pytest.raises(traccar.TraccarError, match="cannot be reached"):
        Traccar(TraccarSettings(url=server.url, timeout_seconds=0.05), TOKEN).devices()


def test_a_bad_address_or_token_is_refused_without_showing_it(server, home, monkeypatch):
    assert Poller.from_settings(Desk(home, print)) is None
    address = server.url.removeprefix("http://")
    for url, token in (
        (server.url, ""),
        (server.url, "a\nsecret"),
        (f"http://me:secret@{address}", TOKEN),
        (address, TOKEN),
    ):
        monkeypatch.setenv(TOKEN_VARIABLE, token)
        (home / "ltrsp.toml").write_text(f'[tracking.traccar]\nurl = "{url}"\n')
        with pytest.raises(InputError) as refusal:
            Poller.from_settings(Desk(home, print))
        assert "secret" not in str(refusal.value)
    assert not server.requests
