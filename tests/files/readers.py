"""Reading bytes to records, and making workbooks byte by byte where no library writes the case."""

import io
import struct
import zipfile
from types import SimpleNamespace

import openpyxl
import pytest

from credrun import InputError
from credrun.files.layout import Layout, Role
from credrun.files.read import read_records
from credrun.files.source import Source, from_bytes
from credrun.findings import Findings
from credrun.spec.sections import Data

PAIRS = Layout({"key": Role("label"), "value": Role("number", adds_up=True)}, {}, [("key",), ("value",)])


def reading(content, layout=PAIRS, by=(), **keys):
    content = content.encode() if isinstance(content, str) else content
    source = content if isinstance(content, Source) else from_bytes("in", content)
    findings = Findings()
    found = read_records(source, Data(**keys), layout, list(by), findings)
    return SimpleNamespace(records=found.records, facts=found.facts, warnings=list(map(str, findings.warnings)))


def pairs(content, **keys):
    records = reading(content, **keys).records
    return list(zip(records.labels["key"].texts(), records.numbers["value"].tolist(), strict=True))


def refused(content, layout=PAIRS, **keys):
    with pytest.raises(InputError) as caught:
        reading(content, layout, **keys)
    return str(caught.value)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def edited(content, *replacements):
    """A zip file with each (old, new) replaced in its members."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in member for member in members.values()), old
        members = {name: member.replace(old, new) for name, member in members.items()}
    return zipped(members)


def xlsx(sheets, change=lambda book: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Cover"
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(content)
    return content.getvalue()


def ods(rows, after=""):
    """A cell is a number, text, or its own XML."""

    def cell(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}{after}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def xlsb(rows):
    """A cell is a number, text, or None for #DIV/0!."""

    def record(kind, body=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, 0)
            if value is None:
                sheet += record(3, place + b"\x07")
            else:
                sheet += (
                    record(6, place + text(value))
                    if isinstance(value, str)
                    else record(5, place + struct.pack("<d", value))
                )
    entry = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data"))
    return zipped(
        {
            "_rels/.rels": '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="'
            'http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
            "xl/workbook.bin": record(131) + record(143) + entry + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin" Type="'
            'http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>',
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )
