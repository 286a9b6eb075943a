"""The first step of reading: bytes to text."""

import codecs
import re

from chanceline.core.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file, each line ended by a line feed alone."""
    if content.startswith(_OLD_WORKBOOK):
        raise InputError(f"{source} is an .xls workbook, or has a password. Save it as xlsx without one, or as CSV.")
    text = _first_decoding(content, encoding)
    if text is None or _CONTROL.search(text):
        raise InputError(f"{source} is not text in a known encoding. Save it as CSV or plain text, in UTF-8.")
    # Old DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{source} is empty. Give a file with the tasks of a line.")
    return text


def _first_decoding(content: bytes, given: str | None) -> str | None:
    """Windows-1252 is the last resort. Under another single-byte code page, only accented letters come out wrong."""
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and content[:200].count(0) > len(content[:200]) / 4:  # UTF-16 without its mark
        encodings = ["utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ([given] if given else ["utf-8", "cp1252", "latin-1"]):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
