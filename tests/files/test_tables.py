import gzip
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.workbook import write_workbook
from wearplan.files import parse_columns, read_table, table_from
from wearplan.schema.errors import InputError

CLEAN = "asset,at,value\nZoë,1000,0.5\nZoë,12000,1.25\nB 2,3000,1234.5\n"
BODY = CLEAN.partition("\n")[2]
EXPECTED = (["Zoë", "Zoë", "B 2"], [1000, 12000, 3000], [0.5, 1.25, 1234.5])


def read(folder, content, columns=""):
    path = folder / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, parse_columns(columns))


def picked(table):
    rows = table.select(["asset"], ["at", "value"])
    assert rows.rejected == []
    return rows.texts["asset"], rows.numbers["at"].tolist(), rows.numbers["value"].tolist()


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "split accents": CLEAN.replace("ë", "e\u0308"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old line ends": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace("B 2", '"B 2"').replace(",", "   "),
    "spaces under a title": "Test at 80 C\n\nasset at value (mm)\n"
    + BODY.replace("B 2", '"B 2"').replace(",", " ").replace(".", ","),
    "long preamble": "Report of wear\nRead on the bench\nBy the day shift\n" * 2 + CLEAN,
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "asset;at;value\nZoë;1.000;0,5\nZoë;12.000;1,25\nB 2;3.000;1.234,5",
    "thousands commas": 'asset,at,value\nZoë,"1,000",0.5\nZoë,"12,000",1.25\nB 2,3e3,"1,234.5"',
    "thousands spaces": CLEAN.replace("12000", "12\u202f000"),
    "units in cells": "asset,at,value\nZoë,1000 h,0.5\nZoë,12000 h,1.25\nB 2,3000 h,1234.5",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Wear report, March\nThreshold,10\n\n" + CLEAN,
    "comments": "# exported\n" + CLEAN + "# the end\n",
    "commented header": "# " + CLEAN,
    "group names": "Part,Reading,\n" + CLEAN,
    "units row": "asset,at,value\n,h,mm\n" + BODY,
    "dressed header": " Asset ,AT [h],Value (mm),\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n,,\n \n"),
    "total": CLEAN + "Total,16000,1236.25\n",
    "joined files": CLEAN.replace("B 2", "asset,at,value\nB 2"),
    "note with a break": CLEAN.replace("value", "value,note").replace("0.5", '0.5,"a\nb"'),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, name):
    assert picked(read(tmp_path, SAVED[name])) == EXPECTED


def test_a_guessed_code_page_is_announced_and_can_be_overruled(tmp_path, caplog):
    content = CLEAN.replace("Zoë", "Łódź").encode("cp1250")
    assert read(tmp_path, content, "encoding==cp1250").texts("asset")[0] == "Łódź"
    assert not caplog.text
    read(tmp_path, content)
    assert "is not UTF-8" in caplog.text


def test_a_file_with_no_header_is_read_by_position(tmp_path):
    table = read(tmp_path, "1 10 0.5 7\n1 20 bad 7\n2 10 0.7 8\n2 20 0.9 8\n", "asset=1,at=2")
    assert table.names == ("asset", "at", "3", "4")
    assert table.numbers("at").tolist() == [10, 20, 10, 20]


def test_one_column_of_decimal_commas_is_not_two_columns(tmp_path):
    assert read(tmp_path, "time\n1,5\n22,25\n").numbers("time").tolist() == [1.5, 22.25]


def test_bad_rows_are_named_by_line_and_left_out_of_every_column(tmp_path):
    table = read(tmp_path, "Title\n" + CLEAN + "C,10,1,5\n\nC,ten,1\nC,10,inf\n,10,1\nD,5,6\n")
    rows = table.select(["asset"], ["at", "value"])
    assert [str(each).partition("data.csv:")[2] for each in rows.rejected] == [
        "6: has 4 cells where the table has 3",
        "8: at: must be a finite number, not 'ten'",
        "9: value: must be a finite number, not 'inf'",
        "10: asset: is empty",
    ]
    assert (rows.texts["asset"][-1], rows.numbers["value"][-1], rows.lines[-1]) == ("D", 6, 11)


def test_stray_case_joins_the_usual_spelling_but_equal_rivals_stay_apart(tmp_path):
    table = read(tmp_path, "asset,at\nu1,1\nu1,2\nU1,3\na,1\nA,1\n")
    assert table.texts("asset") == ["u1", "u1", "u1", "a", "A"]


@pytest.mark.parametrize(
    ("content", "settled", "value"),
    [('at\n"1,200"\n', "decimal==point", 1200), ("id;at\n1;1.200\n", "decimal==point", 1.2),
     ("id;at\n1;1,200\n", "decimal==comma", 1.2), ("id;at\n1;1.200\n", "decimal==comma", 1200)],
)  # fmt: skip
def test_a_number_with_two_readings_is_not_guessed(tmp_path, content, settled, value):
    with pytest.raises(InputError, match=r"data.csv:2: at: .* decimal mark or a thousands mark"):
        read(tmp_path, content).numbers("at")
    assert read(tmp_path, content, settled).numbers("at").tolist() == [value]


@pytest.mark.parametrize(
    "cell",
    ["2026-01-31T14:30:00Z", "2026-01-31 20:00+05:30", "2026/1/31 14:30", "31.01.2026 14:30",
     "31/01/26 14:30:00", "1/31/2026 2:30 PM", "31 Jan 2026 14:30 UTC", "January 31, 2026 14:30",
     "Sat, 31 Jan 2026 09:30:00 -0500", "1769869800", "1769869800000"],
)  # fmt: skip
def test_common_spellings_of_a_date_agree(tmp_path, cell):
    table = read(tmp_path, f"at;time\n1;{cell}\n")
    assert table.instants("time") == [datetime(2026, 1, 31, 14, 30, tzinfo=UTC)]


def test_the_order_of_day_and_month_comes_from_the_file_or_the_user(tmp_path):
    content = "at,time\n1,01/02/2026\n"
    with pytest.raises(InputError, match="day or the month first"):
        read(tmp_path, content).instants("time")
    assert read(tmp_path, content, "dates==mdy").instants("time")[0].month == 1
    assert read(tmp_path, content + "2,13/02/2026\n").instants("time")[0].month == 2


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("", "", "is empty"),
        (CLEAN.replace("B 2", '"B 2'), "", "data.csv:4: a quote is never closed"),
        (CLEAN.replace("Zoë,1", '"Zoë,1'), "", "data.csv:2: a quote is never closed"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "", "gzip file is damaged"),
        (bytes(range(256)), "", "neither text nor a workbook"),
        (b"PK\x03\x04 broken", "", "cannot be read as a workbook"),
        (CLEAN, "at=hours", "has no column 'hours', only 'asset', 'at' and 'value'"),
        (CLEAN, "at", "is not like asset=unit"),
        (CLEAN.replace("value", "at"), "", "2 columns are named 'at'"),
        (CLEAN.replace("value", "wear"), "", "--columns value=NAME"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_an_unusable_table_names_the_cause(tmp_path, content, columns, message):
    with pytest.raises(InputError, match=message):
        picked(read(tmp_path, content, columns))


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(tmp_path):
    rows = [["Report"], [], [None, "Asset", "At", "Value"], [None, 7, 1000, 1.234],
            [None, None, 2000, "2,5"]]  # fmt: skip
    sheets = {"Notes": [["Read on the bench"]], "Wear": rows}
    table = read_table(write_workbook(tmp_path / "a.xlsx", sheets, merged=["B4:B5"]))
    assert picked(table) == (["7", "7"], [1000, 2000], [1.234, 2.5])
    assert table.place(1).endswith("a.xlsx[Wear]:5")


def test_two_sheets_of_data_need_a_choice(tmp_path):
    sheets = {"Old": [["time"], [1]], "New": [["time"], [2]]}
    path = write_workbook(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match="sheet==NAME"):
        read_table(path)
    assert read_table(path, {"sheet": "=new"}).numbers("time").tolist() == [2]


def test_a_stray_cell_far_from_the_table_is_named_before_memory_runs_out(tmp_path, monkeypatch):
    monkeypatch.setattr("wearplan.files.workbooks._MOST_CELLS", 100)
    rows = [["time"], [1], *[[]] * 20, [None] * 9 + ["x"]]
    with pytest.raises(InputError, match="reaches to column J and row 23"):
        read_table(write_workbook(tmp_path / "a.xlsx", {"Lives": rows}))


def test_a_table_in_memory_keeps_its_numbers_exactly():
    data = {"unit": [1, 2], "at": np.array([1.234, np.nan]), "value": [0.1 + 0.2, 1e-300]}
    table = table_from(data, {"asset": "unit"})
    rows = table.select(["asset"], ["at", "value"], optional=["at"])
    assert rows.texts["asset"] == ["1", "2"]
    np.testing.assert_array_equal(rows.numbers["at"], data["at"])
    assert rows.numbers["value"].tolist() == data["value"]


@given(
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=8),
    style=st.sampled_from([",. ", ";,.", "\t, ", "|.,", ";.'", "\t.,"]),
)
def test_grouped_numbers_are_read_back_in_any_convention(tmp_path_factory, cents, style):
    separator, mark, group = style
    spelt = [f"{each / 100:,.2f}".translate({44: group, 46: mark}) for each in cents]
    content = f"asset{separator}value\n" + "".join(f"A{separator}{each}\n" for each in spelt)
    values = read(tmp_path_factory.getbasetemp(), content).numbers("value")
    assert values.tolist() == [each / 100 for each in cents]
