"""A result as HTML: a fragment for notebooks, and a page that needs nothing but itself."""

import base64
import html
import io
import json
from collections.abc import Iterable, Sequence

from .._text import printable
from .frozen import thaw
from .record import Record
from .text import assumptions, facts, model, names, quantities
from .text.cautions import cautions

_CAPTIONS = {
    "silhouette": "The occulter on the star, as its centroid crosses x = 0.",
    "cloud": "The plainest map of opacity that gives the dip, one of many.",
    "mean": "The mean opacity of all the posterior draws.",
    "corner": "The posterior draws.",
    "light_curve": "The data, the model and the residuals.",
    "systematics": "The data without the occulter, and the model of the star and the instrument.",
    "blocked": "The light that is blocked along the path.",
    "dust": "The mean opacity, its spread, and a few of the draws. Their detail is not measured.",
    "profile": "The optical depth against radius.",
    "timing": "Each event's time, less that on the mean ephemeris.",
    "depths": "Each event's depth.",
    "alternatives": "The occulters that fit, with their probabilities.",
    "frames": "The published method's two optima, and its auxiliary point P.",
    "similarity": "The published method's search: how alike the two optima are.",
}
_MOST_EVENTS = 25  # rows; a longer table starts folded
# Behind the escaping, a second guard: the page may run nothing and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
.astrocod { overflow-wrap: anywhere }
.astrocod table { border-collapse: collapse; margin: 0.8em 0 }
.astrocod th, .astrocod td { padding: 0.2em 1em 0.2em 0; text-align: left; vertical-align: top;
  border-bottom: 1px solid #8884; font-variant-numeric: tabular-nums }
.astrocod th { white-space: nowrap }
.astrocod .table { overflow-x: auto }
.astrocod .numbers td { white-space: nowrap }
.astrocod .caution { border-left: 4px solid #d55e00; background: #d55e0018; padding: 0.4em 0.8em }
.astrocod .figures { display: flex; flex-wrap: wrap; gap: 1em; align-items: flex-end;
  margin: 1em 0 }
.astrocod figure { margin: 0; max-width: 100% }
.astrocod figcaption { font-size: 0.9em; opacity: 0.8 }
.astrocod img { max-width: 100%; height: auto }
"""
_PAGE = (
    "body { font: 16px/1.45 system-ui, sans-serif; max-width: 66em; margin: auto; padding: 1em }"
)


def fragment(result: Record) -> str:
    """Return the summary and its two main figures."""
    body = _findings(result)
    if result.notes:
        body += f"<details open><summary>Notes</summary>{_notes(result)}</details>"
    # The class names keep a notebook's MathJax from typesetting a name with a $ in it.
    return (
        f'<style>{_STYLE}</style><div class="astrocod tex2jax_ignore mathjax_ignore">'
        f"<h4>{_text(names.title(result))}</h4>{body}</div>"
    )


def page(result: Record) -> str:
    """Return the whole report."""
    title = _text(names.title(result))
    options = [(k, json.dumps(v, ensure_ascii=False)) for k, v in thaw(result.options).items()]
    posterior = ["corner"] if result._diffuse else ["mean", "corner"]  # dust's mean is above
    sections = {
        "Solutions": (result.alternatives or not result.adequate)
        and _figures(result, ["alternatives"]),
        "Events": _listed(result),
        "The posterior": result.probability is not None and _figures(result, posterior),
        "The published method": result.cod and _figures(result, ["frames", "similarity"]),
        "Priors": _table((name, assumptions.priors(result, name)) for name in _shown(result)),
        "Notes": result.notes and _notes(result),
        "Options": f"<details><summary>All {len(options)}</summary>{_table(options)}</details>",
        "Versions": _text(", ".join(map(" ".join, result._versions.items()))),
    }
    rest = "\n".join(f"<h2>{name}</h2>{body}" for name, body in sections.items() if body)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_PAGE}{_STYLE}</style>
</head>
<body class="astrocod">
<h1>{title}</h1>
{_findings(result)}
{rest}
</body>
</html>
"""


def _findings(result: Record) -> str:
    from .figures.layout import further_panels, leading_panel

    flags = "".join(
        f'<p class="caution"><strong>{heading}:</strong> {_text(sentence)}</p>'
        for heading, sentence in cautions(result)
    )
    main, minor = quantities.ranked(result)
    subject = "" if result.adequate else f"closest shape: {names.name(result)}"
    limits = _table(facts.limits(result))
    panels = [leading_panel(result), "light_curve", *further_panels(result)]
    panels += ["dust"] * bool(result._diffuse and result.adequate)
    more = _table(quantities.table(result, minor, subject), headed=True)
    more += _table(facts.limits(result) * result.adequate + facts.facts(result))
    return (
        flags
        + limits * (not result.adequate)
        + _table(quantities.table(result, main, subject), headed=True)
        + _table(facts.verdicts(result) + model.found(result))
        + _figures(result, panels)
        + _table(facts.solutions(result), headed=True)
        + _table(model.upper_limits(result) + model.orbit(result))
        + f"<details open><summary>Details</summary>{more}</details>"
    )


def _shown(result: Record) -> list[str]:
    """Return the families that have a picture and whose priors were kept."""
    families = dict.fromkeys(body.family for body in names.solutions(result))
    return [name for name in families if name and name in result.priors]


def _listed(result: Record) -> str:
    rows = model.events(result)
    table = _table(rows, headed=True)
    if len(rows) <= _MOST_EVENTS:
        return table
    return f"<details><summary>All {len(rows) - 1:,}</summary>{table}</details>"


def _text(words: str) -> str:
    return html.escape(printable(words))


def _notes(result: Record) -> str:
    return f"<ul>{''.join(f'<li>{_text(note)}</li>' for note in result.notes)}</ul>"


def _table(rows: Iterable[Sequence[str]], headed: bool = False) -> str:
    lines = []
    for number, row in enumerate(rows):
        tags = ["th"] + ["th" if headed and number == 0 else "td"] * (len(row) - 1)
        cells = (f"<{tag}>{_text(cell)}</{tag}>" for tag, cell in zip(tags, row, strict=True))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    kind = "table numbers" if headed else "table"
    return f'<div class="{kind}"><table>{"".join(lines)}</table></div>' if lines else ""


def _figures(result: Record, panels: Sequence[str]) -> str:
    from .figures.layout import draw

    figures = []
    for panel in panels:
        figure, png, caption = draw(result, panel), io.BytesIO(), _text(_CAPTIONS[panel])
        figure.savefig(png, format="png", dpi=160, facecolor="white")
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        figures.append(
            f'<figure><img src="{source}" width="{figure.get_figwidth() * 88:.0f}" '
            f'alt="{caption}"><figcaption>{caption}</figcaption></figure>'
        )
    return f'<div class="figures">{"".join(figures)}</div>'
