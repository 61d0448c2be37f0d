import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.workbook import write_workbook
from wearplan.files import EventRow, Rejected, parse_columns, read_events
from wearplan.schema.errors import InputError
from wearplan.schema.events import to_event
from wearplan.schema.fleet import Fleet

WEARS = {
    "life": {"model": "gamma", "threshold": 9, "shape_rate": 1, "rate": 1},
    "preventive_cost": 1,
}


def fleet_of(*components):
    kind = {"unit": "h", "usage": {"hard": 1}, "components": dict.fromkeys(components, WEARS)}
    return Fleet.model_validate({"types": {"t": kind}, "assets": {"A": {"type": "t"}}})


def event(kind="reading", at=1, **keys):
    return to_event({"kind": kind, "asset": "A", "at": at, **keys})


def read(folder, text, columns="", fleet=None, name="events.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    rows = read_events(folder / name, parse_columns(columns), fleet)
    return [r.event if isinstance(r, EventRow) else str(r).partition(name)[2] for r in rows]


RECORDS = [{"kind": "retire", "asset": "A", "at": at} for at in (1, 2)]
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)


@pytest.mark.parametrize(
    "text",
    [LINES, "\ufeff// note\n\n" + LINES, json.dumps(RECORDS), json.dumps(RECORDS, indent=2),
     "".join(json.dumps(record, indent=1) for record in RECORDS)],
)  # fmt: skip
def test_json_is_read_as_lines_or_as_a_list(tmp_path, text):
    assert read(tmp_path, text, name="events.txt") == [event("retire"), event("retire", 2)]


def test_a_bad_json_line_costs_only_itself(tmp_path):
    bad = ['{"kind": "retire", "asset"', '{"at": 1, "at": 2}', "[" * 5000, '{"kind": "retire"}']
    rows = read(tmp_path, "\n".join([*bad, LINES]), name="events.jsonl")
    assert [row[:12] for row in rows[:4]] == [
        ":1: not JSON", ":2: the key ", ":3: not JSON", ":4: asset: i",
    ]  # fmt: skip
    assert rows[4:] == [event("retire"), event("retire", 2)]


C1, C2 = event(component="c1", value=0.5), event(component="c2", value=0.7)


@pytest.mark.parametrize(
    ("text", "columns", "fleet", "expected"),
    [
        ("asset,at,component,value,note\nA,1,c1,0.5,ok\n", "", None, [C1]),
        ("asset,at,c1,c2,note\nA,1,0.5,0.7,ok\nA,2,,,\n", "", None, [C1, C2]),
        ("ASSET,AT,C1 (mm),C2\na,1,0.5,0.7\n", "", fleet_of("c1", "c2"), [C1, C2]),
        ("u,h,rise\nA,1,0.5\n", "asset=u,at=h,value=rise,component==c1", None, [C1]),
        ("u,h,rise\nA,1,0.5\n", "asset=u,at=h,c1=rise", None, [C1]),
        ("u,h,rise\nA,1,0.5\n", "asset=u,at=h,value=rise", fleet_of("c1"), [C1]),
        ("asset,at,s1,s2\nA,1,3,4\n", "", fleet_of("c1"),
         [event(component="c1", values={"s1": 3, "s2": 4})]),
        ("asset,at,component,s1,s2\nA,1,c1,3,\n", "", None,
         [event(component="c1", values={"s1": 3})]),
        ("asset,at,length,load\nA,1,1,40\n", "kind==usage", None,
         [event("usage", length=1, features={"load": 40})]),
    ],
)  # fmt: skip
def test_readings_come_long_wide_or_as_sensors(tmp_path, text, columns, fleet, expected):
    assert read(tmp_path, text, columns, fleet) == expected


def test_rows_may_be_of_any_kind(tmp_path):
    text = """\
Kind;asset;at;component;value;id;until;count;type;ages.c1;length;condition
;A;1;c1;0,5
Maintenance;A;1;C1, c2
spare delay;A;1;c1;;s;31.01.2026
crews;A;1;;;;;2
asset;A;1;;;;;;t;0,5
usage;A;1;;;;;;;;1;HARD
failure;A;1
reading;A;1;c1;NaN
"""
    assert read(tmp_path, text, fleet=fleet_of("c1", "c2")) == [
        C1,
        event("maintenance", components=["c1", "c2"]),
        event("spare_delay", component="c1", id="s", until="2026-01-31"),
        event("crews", count=2),
        event("asset", type="t", ages={"c1": 0.5}),
        event("usage", length=1, condition="hard"),
        ":8: component: is missing",
        ":9: value: must be a finite number, not 'NaN'",
    ]


def test_a_bad_cell_in_a_wide_row_costs_only_its_component(tmp_path):
    rows = read(tmp_path, "asset,at,c1,c2\nA,1,0.5,0.7\nA,1,worn,0.7\nA,1,0.5,\n")
    assert rows == [C1, C2, C2, ":3: c1: must be a finite number, not 'worn'", C1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,at,value\nA,1,2\n", "component==NAME"),
        ("asset,at,note\nA,1,x\n", "has no column of readings"),
        ("asset,at,length,condition\nA,1,1,hard\n", "kind==usage"),
        ("unit,at,c1\nA,1,1\n", "--columns asset=NAME"),
    ],
)
def test_a_table_that_leaves_its_meaning_open_says_how_to_settle_it(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_every_sheet_of_events_is_read(tmp_path):
    sheets = {
        "About": [["Workshop log"]],
        "Wear": [["asset", "at", "c1"], ["A", 1, 0.5]],
        "Work": [["kind", "asset", "at"], ["retire", "A", 1]],
    }
    rows = read_events(write_workbook(tmp_path / "log.xlsx", sheets))
    assert [row.event for row in rows] == [C1, event("retire")]


PIECES = [
    *',,;;\t\n\n\n "#{}[]-.\x1f\0', "asset", "at", "c1", "kind", "time", "1", "2,5", "1.200",
    "Total", "asset,at,c1\n", "1/2/26", "component", "maintenance", "sep=", "values",
]  # fmt: skip


@settings(max_examples=300)
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=30))
def test_no_text_gives_anything_but_rows_or_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        assert all(isinstance(row, EventRow | Rejected) for row in read_events(path))
    except InputError as error:
        assert "any.csv" in str(error)
