"""Showing text that came from a user or a file."""


def printable(text: str) -> str:
    """Return ``text`` on one line, with control characters spelt out so that they do nothing."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
