"""An xlsx archive in the form that openpyxl reads best: without empty cells, and in the usual namespaces."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from chanceline.instances.readers.sizes import LARGEST_FORMATTED, LARGEST_UNPACKED, too_large
from chanceline.instances.readers.workbooks.sheets import check_xml

_ROW = b'<row r="'
_BLOCK = 2**22  # bytes
# A cell or a row may leave out its place, and then follows the one before it, which must therefore stay.
_EMPTY_CELLS = re.compile(rb'(?:<c r="[^<>]*(?:/>|></c>))+(?=<c r="|</row>)')
_EMPTY_ROWS = re.compile(rb'(?:<row r="[^<>]*(?:/>|></row>))+(?=<row r="|</sheetData>|\Z)')
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}


def slimmed(archive: zipfile.ZipFile, source: str) -> io.BytesIO:
    """A sheet that is formatted down to its last row holds millions of cells with nothing in them."""
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    if sum(part.file_size for part in parts) > LARGEST_FORMATTED:
        raise too_large(source, LARGEST_FORMATTED)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as slim:
        for part in parts:
            with archive.open(part) as xml, slim.open(part.filename, "w") as target:
                for block in _blocks(xml, source):
                    target.write(_slim(block))
                    if packed.tell() > LARGEST_UNPACKED:
                        raise too_large(source)
    check_xml(packed.getvalue(), source)  # the parts are stored as they are
    return packed


def _blocks(xml: IO[bytes], source: str) -> Iterator[bytes]:
    """Cut before the start of a row. A block of rows that has no content is left out."""
    rest = b""
    while chunk := xml.read(_BLOCK):
        block, start, tail = (rest + chunk).rpartition(_ROW)
        rest = start + tail
        if len(rest) > LARGEST_UNPACKED:
            raise too_large(source)
        if not block.startswith(_ROW) or any(content in block for content in (b"</v>", b"</is>", b"</f>")):
            yield block
    yield rest


def _slim(block: bytes) -> bytes:
    for strict, usual in _STRICT.items():
        block = block.replace(strict, usual)
    return _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", block))
