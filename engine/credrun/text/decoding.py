"""Bytes to text, for specs and data alike."""

import codecs

from credrun.errors import InputError

GUESSED_CODE_PAGE = "cp1252"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text with `\\n` line ends, and the encoding that read it."""
    candidates = [encoding] if encoding else _likely_encodings(content)
    line = 1
    for candidate in candidates:
        try:
            text = content.decode(candidate)
            if not candidate.startswith("utf-8"):
                text.encode()  # Some codecs let lone surrogates through.
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n"), candidate
        line = text.count("\n", 0, text.index("\0")) + 1
    raise InputError(
        f"{name}, line {line}: cannot be read as {' or '.join(candidates)} text. "
        "Save it as UTF-8 or, for a data file, name its encoding in data.encoding."
    )


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", GUESSED_CODE_PAGE]
