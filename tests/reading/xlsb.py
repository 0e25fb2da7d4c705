"""Writes the least binary workbook that holds one sheet. No Python library writes the format.

Record numbers and layouts are those of Microsoft's [MS-XLSB].
"""

import struct
import zipfile

ROW, NUMBER, TEXT = 0, 5, 6
BEGIN_SHEET, END_SHEET, BEGIN_BOOK, END_BOOK = 129, 130, 131, 132
BEGIN_SHEETS, END_SHEETS, BEGIN_DATA, END_DATA, EXTENT, SHEET = 143, 144, 145, 146, 148, 156
RELATIONSHIPS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    '<Relationship Id="rId1" Target="{}" Type="http://schemas.openxmlformats.org/'
    'officeDocument/2006/relationships/{}"/></Relationships>'
)


def seven_bits(value):
    return bytes([value] if value < 128 else [value % 128 + 128, value // 128])


def record(kind, body=b""):
    return seven_bits(kind) + seven_bits(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def cell(column, value):
    place = struct.pack("<II", column, 0)
    if isinstance(value, str):
        return record(TEXT, place + wide(value))
    return record(NUMBER, place + struct.pack("<d", value))


def write_xlsb(path, rows):
    extent = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
    sheet = [record(BEGIN_SHEET), record(EXTENT, extent), record(BEGIN_DATA)]
    for place, row in enumerate(rows):
        sheet.append(record(ROW, struct.pack("<IIH", place, 0, 300) + bytes(7)))
        sheet += [cell(column, value) for column, value in enumerate(row)]
    sheet += [record(END_DATA), record(END_SHEET)]
    listed = record(SHEET, struct.pack("<II", 0, 1) + wide("rId1") + wide("Data"))
    book = [record(BEGIN_BOOK), record(BEGIN_SHEETS), listed, record(END_SHEETS), record(END_BOOK)]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", RELATIONSHIPS.format("xl/workbook.bin", "officeDocument"))
        archive.writestr("xl/workbook.bin", b"".join(book))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", RELATIONSHIPS.format("worksheets/sheet1.bin", "worksheet")
        )
        archive.writestr("xl/worksheets/sheet1.bin", b"".join(sheet))
    return path
