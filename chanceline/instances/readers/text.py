"""The first step of reading: bytes to text."""

import codecs
import re
import warnings
from contextlib import suppress

from chanceline.core.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_MOSTLY = 3  # sound letters for each bad byte, which text in a code page hardly ever has by chance
_ODDS = 4 / 3  # A few words say little, so the Western code page wins a close call.
_TURKISH = re.compile(rb"[A-Za-z][\xd0\xdd\xde\xf0\xfd\xfe]")  # its own letters, where the Western one has Icelandic
_ASCII = bytes([9, 10, *range(32, 92), *range(97, 123)])


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file, each line ended by a line feed alone. `encoding` is for a file that is not Unicode."""
    form = unicode_form(content, encoding)
    text = _decoded(content, form)
    if text is None and form == "utf-8" and not _CONTROL.search(content.decode("latin-1")):
        text = _in_code_page(content.removeprefix(codecs.BOM_UTF8), source, encoding)
    if text is None or _CONTROL.search(text):
        raise InputError(f"{source} is not text in a known encoding. Save it as CSV or plain text, in UTF-8.")
    # Old DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{source} is empty. Give a file with the tasks of a line.")
    return text


def unicode_form(content: bytes, given: str | None = None) -> str:
    """The encoding that the file has, if it is Unicode. Its first 200 bytes are enough to tell."""
    if marked := [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)]:
        return marked[0]
    if given and codecs.lookup(given).name.startswith(("utf-16-", "utf-32-", "iso2022")):
        return given
    if content[:200].count(0) > len(content[:200]) / 4:  # UTF-16 without its mark
        return "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    return "utf-8"


def _decoded(content: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError, LookupError):
        return content.decode(encoding)
    return None


def _in_code_page(content: bytes, source: str, given: str | None) -> str:
    if given is not None:
        if (text := _decoded(content, given)) is None:
            raise InputError(f"{source} is not {given} text. Give another --encoding, or save the file in UTF-8.")
        return text
    text = content.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", text)) > _MOSTLY * text.count("\ufffd"):
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        warnings.warn(
            f"{source}: this seems to be UTF-8, but line {row} has a byte that is not. Correct it, or give the file's "
            "code page with --encoding.",
            stacklevel=2,
        )
        return text
    detected = _detected(content)
    # A code page that changes digits or separators is never taken on a guess. Latin-1 decodes anything.
    guesses = [guess for guess in (detected, "cp1252", "latin-1") if _decoded(_ASCII, guess) == _ASCII.decode()]
    guess, text = next((guess, text) for guess in guesses if (text := _decoded(content, guess)) is not None)
    sample = next((word for word in re.findall(r'[^\s,;|"]+', text) if not word.isascii()), "")
    warnings.warn(
        f"{source}: this is not UTF-8, and {guess} was a guess. If {sample[:30]!r} looks wrong, give the file's code "
        f"page with --encoding. Otherwise --encoding {guess} hides this warning.",
        stacklevel=2,
    )
    return text


def _detected(content: bytes) -> str:
    import chardet

    ranked = chardet.detect_all(content, ignore_threshold=True, prefer_superset=True, compat_names=False)
    favoured = "cp1254" if _TURKISH.search(content) else "cp1252"
    best = max(ranked, key=lambda found: found["confidence"] * (_ODDS if found["encoding"] == favoured else 1))
    return best["encoding"] or "cp1252"
