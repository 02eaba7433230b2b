import json
import random
from datetime import datetime, time

import openpyxl
import pytest

from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.text.encoding import IncompleteFileError
from ltrsp_ops.tracking.reading import is_tracking_file, read_records, tables
from ltrsp_ops.tracking.records import moment_of
from tests.tracking import haul

WEEKS = [Week.model_validate(haul.week())]
POSITION = {"id": 9, "deviceId": 7, "fixTime": "2027-01-11T13:05:30.000+00:00", "valid": True, "speed": 31.2}
POSITION |= {"deviceTime": "2027-01-11T14:00:00.000+00:00", "latitude": 46.25, "longitude": -71.5}
DEVICE = {"id": 7, "name": "T1", "uniqueId": "356938035643809"}
GPX = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<gpx {}><wpt lat="1" lon="1"/><trk><name>T1</name><trkseg>'
    '<trkpt lat="46.25" lon="-71.5"><ele>3</ele><time>{}</time><name>x</name></trkpt></trkseg></trk></gpx>'
)
UTC, WHERE = "2027-01-11T13:05:30Z", {"latitude": 46.25, "longitude": -71.5}
PLAIN = {"truck": "T1", "time": "2027-01-11T08:05:30", "lat": 46.25, "lon": -71.5}
FORMS = {
    "plain.csv": "truck,time,lat,lon\nT1,2027-01-11T08:05:30,46.25,-71.5\n",
    "french.csv": "Lundi\n\nCamion;Date;Heure;Lat;Longitude\nT1;11/01/2027;08:05:30;46,25;-71,5\n",
    "us.txt": 'Vehicle\tTimestamp\tLat\tLng\tSpeed\nT1\t"1/11/2027 8:05:30 AM"\t46.25 N\t71.5 W\t3\n\n',
    "offset.csv": "id,truck,time,lat,lon\n1,T1,2027-01-11T13:05:30Z,46.25,-71.5\n",
    "utc.csv": "device,Time (UTC),lat,lon\nT1,2027-01-11 13:05:30,46.25,-71.5\n",
    "utc-words.csv": "device,time_utc,lat,lon\nT1,11 Jan 2027 8:05:30 -05:00,46.25,-71.5\n",
    "epoch.csv": "truck,time,lat,lon\nT1,1799672730000,46.25,-71.5\n",
    "serial.csv": "truck,time,lat,lon\nT1,46398.33715278,46.25,-71.5\n",
    "T1.csv": "time,lat,lon,valid\n2027-01-11 08:05:30,46.25,-71.5,true\n2027-01-11 08:06:00,46,-71,false\n",
    "no-fix.csv": "truck,time,lat,lon\nT1,2027-01-11T08:04,,\n"
    "truck,time,lat,lon\nT1,2027-01-11T08:05:30,46.25,-71.5",
    "1.1.gpx": GPX.format('xmlns="http://www.topografix.com/GPX/1/1"', "2027-01-11T13:05:30Z"),
    "1.0.gpx": GPX.format('version="1.0"', "2027-01-11T13:05:30"),
    "plain.json": '[{"truck": "T1", "time": "2027-01-11T08:05:30", "lat": 46.25, "lon": -71.5}]',
    "zone.csv": "Vehicle,Time,Time Zone,Lat,Lon\nT1,2027-01-11 05:05:30,America/Vancouver,46.25,-71.5\n",
    "zone-offset.csv": "truck,date,time,UTC offset,lat,lon\nT1,2027-01-11,14:05:30,+01:00,46.25,-71.5\n",
    "zone-windows.csv": "truck,time,tz,lat,lon\nT1,2027-01-11 07:05:30,Central Standard Time,46.25,-71.5\n",
    "zone-title.csv": "truck,Date/Time (PST),lat,lon\nT1,2027-01-11 05:05:30,46.25,-71.5\n",
    "zone-date.csv": "truck,UTC Date,UTC Time,lat,lon\nT1,2027-01-11,13:05:30,46.25,-71.5\n",
    "zone-above.csv": "Time zone:,UTC\ntruck,time,lat,lon\nT1,2027-01-11 13:05:30,46.25,-71.5\n",
    "letters.csv": 'truck,time,lat,lon\nT1,"Jan 11, 2027 8:05:30 AM EST",46.25,-71.5\n',
    "letters-apart.csv": "truck,date,time,lat,lon\nT1,2027-01-11,7:05:30 AM CST,46.25,-71.5\n",
    "coarse.csv": "truck,time,lat,lon,Accuracy (ft)\nT1,2027-01-11T08:05:30,46.25,-71.5,900\n"
    'T1,2027-01-11T08:06,46,-71,"9,000"\n',
    "no-signal.csv": "truck,time,lat,lon,GPS Status,HDOP\nT1,2027-01-11T08:05:30,46.25,-71.5,A,1.2\n"
    "T1,2027-01-11T08:06,46,-71,V,1\nT1,2027-01-11T08:07,46,-71,A,99.9\n",
    "no-fix.gpx": GPX.format("", "2027-01-11T13:05:30Z").replace(
        "</trkseg>",
        '<trkpt lat="1" lon="1"><time>2027-01-11T13:06:00Z</time><fix>none</fix></trkpt></trkseg>',
    ),
    "on-board.json": json.dumps([PLAIN | {"status": None, "location": "Route 155", "weight": 44000}]),
    "invalid.json": json.dumps([PLAIN | {"isValid": True}, PLAIN | {"lat": 1, "isValid": False}]),
    "geotab.json": json.dumps(
        {"id": 1, "result": {"data": [WHERE | {"dateTime": UTC, "device": {"id": "T1"}, "id": "b9"}]}}
    ),
    "samsara.json": json.dumps(
        {
            "data": [
                {
                    "id": "2",
                    "name": "T1",
                    "gps": [WHERE | {"time": UTC, "address": {"id": "5", "name": "M1"}}],
                },
                {"id": "3", "name": "T2", "gps": []},
            ],
            "pagination": {"endCursor": "", "hasNextPage": False},
        }
    ),
    "samsara-now.json": json.dumps(
        {
            "data": [
                {
                    "id": "2",
                    "name": "T1",
                    "engineState": {"time": "2027-01-11T09:00:00Z"},
                    "gps": WHERE | {"time": UTC},
                }
            ]
        }
    ),
    "samsara-stream.json": json.dumps(
        {"data": [{"asset": {"id": "T1"}, "happenedAtTime": UTC, "location": WHERE}]}
    ),
    "motive.json": json.dumps(
        {
            "vehicles": [
                {
                    "vehicle": {
                        "id": 23,
                        "number": "T1",
                        "current_driver": {"id": 104},
                        "current_location": {"id": "af5b", "lat": 46.25, "lon": -71.5, "located_at": UTC},
                    }
                },
                {"vehicle": {"id": 24, "number": "T2", "current_location": None}},
            ]
        }
    ),
    "geo.json": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "geometry": {"type": "Point", "coordinates": [-71.5, 46.25]},
                    "properties": {"name": "T1", "truck": "T1", "time": UTC},
                }
            ],
        }
    ),
    "socket.log": "\n".join(
        map(
            json.dumps,
            [
                {},
                {"devices": [DEVICE]},
                {"events": [{"deviceId": 7}]},
                {"positions": [POSITION]},
                {"logs": []},
            ],
        )
    ),
    "forwarded.json": json.dumps({"position": POSITION, "device": DEVICE}),
    "socket.json": json.dumps({"devices": [DEVICE], "positions": [POSITION, POSITION | {"valid": False}]}),
    "log.jsonl": f"{json.dumps(DEVICE)}\n"
    f"{json.dumps(POSITION | {'fixTime': '2027-01-11T13:05:30.000+0000'})}\n",
}


def read(path, content=None):
    if content is not None:
        path.write_text(content)
    notices = []
    return read_records(path, WEEKS, notices.append), notices


def rows(records):
    names = [records.aliases[each.name][1] if each.is_row_number else each.name for each in records.devices]
    return [
        (names[sender], moment_of(at).isoformat(), lat, lon)
        for sender, (at, lat, lon) in zip(records.senders, records.fixes.tolist(), strict=True)
    ]


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_position(tmp_path, name):
    assert rows(read(tmp_path / name, FORMS[name])[0]) == [("T1", "2027-01-11T08:05:30", 46.25, -71.5)]
    assert is_tracking_file(tmp_path / name)


def test_a_workbook_may_hold_positions_and_tickets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported on Monday"])
    for title, header, row in (
        ("GPS", "Truck Time Lat Lon", ["T1", datetime(2027, 1, 11, 8, 5, 30), 46.25, -71.5]),
        (
            "Scale",
            "Truck Date Time Mill Species Net_kg",
            [7, datetime(2027, 1, 11), time(8, 55), "M1", "pine", 28400],
        ),
    ):
        sheet = book.create_sheet(title)
        sheet.append(header.split())
        sheet.append(row)
    book.save(tmp_path / "day.xlsx")
    records, _ = read(tmp_path / "day.xlsx")
    assert rows(records) == [("T1", "2027-01-11T08:05:30", 46.25, -71.5)]
    (ticket,) = records.tickets
    assert (ticket.device.name, f"{moment_of(ticket.time):%H:%M}", ticket.tonnes) == ("7", "08:55", 28.4)


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("gross,tonnes", '50,"28,400"'),
        ("Net (kg)", '"28,400"'),
        ("net lb", "62611"),
        ("Tonnes", "28.4 t"),
        ("Weight (kg),Tare (kg),Net Wt. (kg)", "46400,18000,28400"),
        ("Poids,Tare,Poids net (kg)", "46400,18000,28400"),
        ("Gross (kg),Tare", "46400,18000"),
        ("Weight In,Weight Out,UOM", "18000,46400,KG"),
        ("Net Tons,NetLbs", "31.3,62611"),
        ("Net,Unit", "31.306,short tons"),
        ("tonnes,Units", "62611,lb"),
    ],
)
def test_the_net_weight_is_found_and_converted(tmp_path, titles, cells):
    text = f"truck,time,site,{titles}\nT1,2027-01-11T08:55,M1,{cells}\nTotal,,,28.4\n"
    assert [ticket.tonnes for ticket in read(tmp_path / "t.csv", text)[0].tickets] == [28.4]


@pytest.mark.parametrize(
    "text",
    [
        "Ticket #,Truck No.,Date In,Time In,Date Out,Time Out,Mill,Net\n"
        "07,T1,2027-01-11,11:40 PM,2027-01-12,12:10 AM,M1,28.4",
        "Docket No,Vehicle,Date,Time In,Time Out,Customer,Nett Wt\n7,T1,2027-01-11,23:40,00:10,M1,28.4",
        "N° billet;Camion;Date d'entrée;Heure d'entrée;Usine;Poids net\n7;T1;2027-01-12;00:10;M1;28,4",
        "Weights in kg\nTicket,Unit,DateTime In,DateTime Out,Net\n"
        "7,T1,2027-01-11 23:40,2027-01-12 00:10,28400",
        "Ticket,Truck,Time,Mill,Net (kg)\n-,,(UTC),,(kg)\n7,T1,2027-01-12 05:10,M1,28400\n,,,,28400",
        '{"tickets": [{"ticketNo": 7, "truck": {"id": "T1"}, "mill": {"id": "M1"}, '
        '"timeOut": "2027-01-12T00:10", "net": {"value": 28400, "unit": "kg"}}]}',
    ],
)
def test_a_scales_usual_titles_give_the_same_ticket(tmp_path, text):
    (row,) = read(tmp_path / "M1.txt", text)[0].tickets
    found = row.number, row.device.name, moment_of(row.time), row.site, row.tonnes
    assert found == ("7", "T1", datetime(2027, 1, 12, 0, 10), "M1", 28.4)


@pytest.mark.parametrize(
    ("title", "cell", "state"),
    [
        ("Status", "OK", ""),
        ("Status", "Not void", ""),
        ("Status", "Open", ""),
        ("Status", "Voided by clerk", "void"),
        ("Statut", "Annulé", "void"),
        ("Charge Type", "V", "void"),
        ("Void", "-1", "void"),
        ("Void", "N", ""),
        ("Void Date", "0000-00-00", ""),
        ("Remarks", "** VOID **", "void"),
        ("Remarks", "replaces void 6", ""),
        ("Status", "Reprint", "reprint"),
    ],
)
def test_a_ticket_has_a_state(tmp_path, title, cell, state):
    text = f"truck,time,site,tare,net,{title}\nT1,2027-01-11T08:55,M1,18,28,{cell}"
    assert [row.state for row in read(tmp_path / "t.csv", text)[0].tickets] == [state]


@pytest.mark.parametrize("unfinished", ["09:00,,44,,", "09:00,,44,0,44", "09:00,09:20,18,18,0"])
def test_an_unfinished_ticket_is_named_and_holds_up_no_other(tmp_path, unfinished):
    rows = (f"T1,M1,2027-01-11,{rest}" for rest in ("08:30,08:55,44,18,26", unfinished))
    records, (notice,) = read(
        tmp_path / "t.csv", "\n".join(["truck,mill,date,time in,time out,gross,tare,net", *rows])
    )
    assert [row.tonnes for row in records.tickets] == [26]
    assert "row 3" in notice


def test_a_long_file_is_read_in_pieces_and_names_its_bad_rows(tmp_path, monkeypatch):
    lines = [f"T{row % 3},2027-01-11T08:{row // 60:02}:{row % 60:02},46.25,-71.5" for row in range(900)]
    lines[700] = "T1,yesterday,46.25,-71.5"
    text = "\n".join(["sep=,", "truck,time,lat,lon", *lines])
    whole, _ = read(tmp_path / "p.csv", text)
    monkeypatch.setattr(tables, "_PIECE", 4000)
    records, (notice,) = read(tmp_path / "p.csv")
    assert rows(records) == rows(whole)
    assert len(records.fixes) == 899
    assert '"yesterday"' in notice
    with pytest.raises(InputError, match="quote"):
        read(tmp_path / "p.csv", text.replace("yesterday", '"'))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("truck,time,lat\nT1,2027-01-11T08:05,46", "Found: truck, time, lat"),
        ("truck,time,lat,lon\nT1,08:05,46,-71", "most of its records"),
        ("truck,time,lat,lon\nT1,2027-01-11,46,-71", "not a date and time"),
        ("truck,time,lat,lon\nT1,2027-01-11T08:05,46,25,-71,5", "has 6 cells"),
        ("truck,time,lat,lon\nT1,2027-01-11T08:05,462500,-715000", "decimal degrees"),
        ("truck,time (XYZ),lat,lon\n", "Name a zone"),
        ("truck,time,tz,lat,lon\nT1,2027-01-11T08:05,Mars,46,-71", '"Mars" is unknown'),
        ("truck,time,lat,lon\nT1,2027-01-11T08:05,46,", "no usable position: 1 with no lon"),
        ("truck,time,lat,lon\nT1,2027-01-11T08:05,0,0", "no usable position: 1 at 0,0"),
        (json.dumps([PLAIN | {"valid": False}]), "no usable position: 1 marked invalid"),
        ('{"data": [{"vehicle": "T1", "x": 1, "y": 2}]}', "positions need"),
        ("truck,time,site,net tons\n", "which ton"),
        ("truck,time,lat,lat,lon\n", "more than once"),
        ("truck,time,site,tonnes\nT1,2027-01-11T08:05,,30", "no site"),
        ("truck,time,site,weight,tare\nT1,2027-01-11T08:05,M1,44,18", "which weight is the gross"),
        ("truck,time,site,gross\nT1,2027-01-11T08:05,M1,44", "which weight is the gross"),
        ("truck,time,site,net,unit\nT1,2027-01-11T08:05,M1,26,TN", "which ton"),
        ("truck,time,site,net,uom\nT1,2027-01-11T08:05,M1,26,stone", '"stone"'),
        ("truck,time,site,net (kg),unit\nT1,2027-01-11T08:05,M1,26,lb", "its title says"),
        ('{"id": "a", "type": "truck_delay", "at": "2027-01-11T08:05"}', "ltrsp recover"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("<kml/>", "not GPX"),
        ("<gpx/>", "no track points"),
        ("[1]", "expected"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=f"(?s)day.dat.*{words}"):
        read(tmp_path / "day.dat", text)


@pytest.mark.parametrize(
    "text", ["", FORMS["1.1.gpx"][:-9], FORMS["plain.json"][:-1], FORMS["forwarded.json"][:-40]]
)
def test_a_file_that_is_still_being_written_is_told_apart(tmp_path, text):
    with pytest.raises(IncompleteFileError):
        read(tmp_path / "day", text)


def test_events_are_not_tracking_files(tmp_path, tiny):
    report = {"type": "truck_report", "at": "x", "time": 1, "steps": [{"tonnes": 3}]}
    (tmp_path / "report.json").write_text(json.dumps(report))
    assert not any(map(is_tracking_file, [*(tiny / "events").iterdir(), tmp_path / "report.json", tmp_path]))


def test_damaged_files_never_crash(tmp_path):
    chance = random.Random(1)
    junk = [
        "",
        '"',
        ",",
        "\n",
        "1e999",
        "nan",
        "[",
        "{}",
        "[]",
        "null",
        "-",
        "9" * 400,
        "\x1b",
        "<",
        "true",
        "0",
    ]
    for _ in range(400):
        text = chance.choice(list(FORMS.values()))
        start = chance.randrange(len(text))
        try:
            read(tmp_path / "x", text[:start] + chance.choice(junk) + text[start + chance.randrange(12) :])
        except InputError as error:
            assert "\x1b" not in str(error)
