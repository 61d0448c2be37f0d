"""A minimal xlsx writer, so that the tests need no spreadsheet library."""

import zipfile
from xml.sax.saxutils import escape

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"


def write_workbook(path, sheets, merged=()):
    """`sheets` maps a name to rows of text, numbers or None. `merged` holds ranges like A2:A3."""
    with zipfile.ZipFile(path, "w") as book:
        listed = links = ""
        for number, (name, rows) in enumerate(sheets.items(), 1):
            listed += f'<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>'
            target = f"worksheets/sheet{number}.xml"
            links += f'<Relationship Id="r{number}" Type="{OFFICE}/worksheet" Target="{target}"/>'
            book.writestr(f"xl/{target}", _sheet(rows, merged))
        top = f'<workbook xmlns="{MAIN}" xmlns:r="{OFFICE}"><sheets>{listed}</sheets></workbook>'
        book.writestr("xl/workbook.xml", top)
        book.writestr("xl/_rels/workbook.xml.rels", _links(links))
        main = f'<Relationship Id="r" Type="{OFFICE}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", _links(main))
    return path


def _links(links):
    return f'<Relationships xmlns="{PACKAGE}">{links}</Relationships>'


def _sheet(rows, merged):
    body = "".join(
        f'<row r="{line}">'
        + "".join(_cell(f"{chr(65 + column)}{line}", value) for column, value in enumerate(row))
        + "</row>"
        for line, row in enumerate(rows, 1)
    )
    merges = "".join(f'<mergeCell ref="{span}"/>' for span in merged)
    merges = f"<mergeCells>{merges}</mergeCells>" if merged else ""
    return f'<worksheet xmlns="{MAIN}"><sheetData>{body}</sheetData>{merges}</worksheet>'


def _cell(at, value):
    if isinstance(value, str):
        return f'<c r="{at}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return "" if value is None else f'<c r="{at}"><v>{value}</v></c>'
