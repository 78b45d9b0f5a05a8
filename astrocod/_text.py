"""Decoding and showing text that came from a user or a file."""

import codecs

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """Decode Unicode, or else Western European; code pages agree on all that a number needs."""
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", errors="replace")
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def is_unicode(content: bytes) -> bool:
    """Whether `decode` has no code page to guess."""
    try:
        content.decode(_wide_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by the byte-order mark, or the former by its zeros."""
    encoding = next((name for mark, name in _MARKED if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 3:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return encoding


def printable(text: str) -> str:
    """Return ``text`` on one line, with control characters spelt out so that they do nothing."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
