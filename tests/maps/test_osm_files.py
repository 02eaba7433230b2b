"""Extracts as editors and servers write them."""

import gzip
import re

import osmium
import pytest

from tests.maps.valley import lat_lon, retagged, save_osm

BRIDGE = '<way id="3"'


@pytest.fixture
def xml(tmp_path):
    return save_osm(tmp_path / "plain.osm").read_text(encoding="utf-8")


@pytest.fixture
def km(fill, tmp_path):
    def run(text, *others, code=0):
        (tmp_path / "map.osm").write_bytes(text if isinstance(text, bytes) else text.encode())
        found = fill(*others, tmp_path / "map.osm", code=code)
        return found if code else round(found[0]["B", "M"].km)

    return run


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_a_deleted_way_is_no_road_even_if_an_earlier_file_has_it(km, xml, osm, mark):
    edited = xml.replace(BRIDGE, f"{BRIDGE} {mark}")
    assert [km(edited), km(gzip.compress(edited.encode())), km(edited, osm())] == [18, 18, 18]


def test_the_file_named_last_prevails(km, xml, osm):
    assert km(xml, osm(retagged(old={"hgv": "no"}))) == 10


@pytest.mark.parametrize(("tag", "expected"), [("", 10), ('<tag k="maxheight" v="3"/>', 18)])
def test_a_node_that_an_editor_added_counts(km, xml, tag, expected):
    node = '<node id="-7" lat="{}" lon="{}">{}</node>'.format(*lat_lon(5, 0), tag)
    edited = re.sub(rf"({BRIDGE}.*?<nd .*?/>)", r'\1<nd ref="-7"/>', xml, count=1, flags=re.DOTALL)
    assert km(edited.replace("<node", node + "<node", 1)) == expected


def test_ways_may_come_before_their_nodes_and_nodes_in_any_order(km, xml):
    nodes = re.findall(r"<node .*?/>", xml)
    assert km(re.sub(r"<node .*?/>", "", xml).replace("</osm>", "".join(nodes[::-1]) + "</osm>")) == 10


def test_another_encoding_and_a_long_comment(km, xml):
    assert (
        km(xml.replace("UTF-8", "UTF-16").replace("<osm", f"<!--{' ' * 600}--><osm").encode("utf-16")) == 10
    )


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "</osm>",
            "<remark> runtime error: Query timed out </remark></osm>",
            "incomplete: its server remarks",
        ),
        (r"(</?osm)\b", r"\1Change", "lists changes to a map"),
        (BRIDGE, f'{BRIDGE} version="1"/>{BRIDGE} version="2"', "holds the history"),
        ("</osm>", "", "cut short"),
    ],
)
def test_what_is_not_one_whole_map_is_refused(km, xml, old, new, expected):
    assert expected in km(re.sub(old, new, xml), code=2)


def test_a_binary_history_is_refused(fill, osm, tmp_path):
    with osmium.SimpleWriter(tmp_path / "past.osh.pbf") as writer:
        osmium.apply(str(osm()), writer)
    assert "holds the history" in fill(tmp_path / "past.osh.pbf", code=2)
