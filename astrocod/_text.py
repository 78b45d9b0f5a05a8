"""Decoding and showing text that came from a user or a file."""

import codecs

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """Decode by the byte-order mark; code pages agree on everything that a number needs."""
    encoding = next((name for mark, name in _MARKED if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(encoding or "cp1252", errors="replace")
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def printable(text: str) -> str:
    """Return ``text`` on one line, with control characters spelt out so that they do nothing."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
