"""The text form of a plugin: ``name`` or ``name:key=value,key=value``."""

import ast
import re
from typing import Any

import astropy.units as u

from .errors import PluginError

_WORDS = {"true": True, "false": False, "none": None}
# Commas inside quotes or brackets belong to the value.
_OPTION = re.compile(r"""\s*([\w-]+)\s*=\s*('[^']*'|"[^"]*"|\[[^]]*]|\([^)]*\)|[^,]+)\s*(?:,|$)""")


def parse_spec(spec: str) -> tuple[str, dict[str, Any]]:
    """Return the name and the options. Nothing in the text is run."""
    name, _, rest = spec.strip().partition(":")
    options: dict[str, Any] = {}
    while rest:
        match = _OPTION.match(rest)
        if match is None:
            raise PluginError(
                f"Cannot read {rest[:40]!r} in {spec[:80]!r}. Write a plugin as 'name' or "
                "'name:key=value,key=value', such as 'quadratic:u1=0.6,u2=0.15'."
            )
        key = match[1].replace("-", "_")
        if key in options:
            raise PluginError(f"{key} is given twice in {spec[:80]!r}. Keep one.")
        options[key], rest = _parse_value(match[2].strip()), rest[match.end() :]
    return name.strip(), options


def format_spec(name: str, options: dict[str, Any]) -> str | None:
    """Return the text that `parse_spec` turns back into these, or `None` if there is none."""
    pairs = []
    for key, value in options.items():
        text = _format_value(value)
        if text is None:
            return None
        pairs.append(f"{key}={text}")
    return f"{name}:{','.join(pairs)}" if pairs else name


def _parse_value(text: str) -> Any:
    if len(text) > 1 and text[0] in "'\"" and text[-1] == text[0]:
        return text[1:-1]
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for parse in (int, float, _parse_sequence, u.Quantity):
        try:
            return parse(text)
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            continue
    return text


def _parse_sequence(text: str) -> tuple[Any, ...]:
    if not text.startswith(("[", "(")):
        raise ValueError(text)
    return tuple(ast.literal_eval(text))


def _format_value(value: Any) -> str | None:
    if isinstance(value, u.Quantity):
        unit = value.unit.to_string().replace(" / ", "/")
        return f"{float(value.value)!r}{unit}" if value.isscalar else None
    if isinstance(value, str):
        if re.fullmatch(r"[\w./-]+", value) and _parse_value(value) is value:
            return value
        return next((f"{quote}{value}{quote}" for quote in "'\"" if quote not in value), None)
    if isinstance(value, tuple | list):
        numeric = all(isinstance(item, int | float) for item in value)
        return f"[{','.join(map(str, value))}]" if numeric else None
    return str(value) if value is None or isinstance(value, int | float) else None
