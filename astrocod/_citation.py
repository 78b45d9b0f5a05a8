"""What to cite, as in CITATION.cff."""

_PAPER = """\
@article{Nachmani2022,
  author = {Nachmani, G. and Mazeh, T. and Sochen, N.},
  title = {{COD}: an algorithm for shape reconstruction of transiting celestial bodies through
           topological optimization},
  journal = {Monthly Notices of the Royal Astronomical Society},
  year = {2022},
  volume = {511},
  pages = {5301--5313},
  doi = {10.1093/mnras/stac135}
}
"""
_SOFTWARE = """\
@misc{astrocod,
  author = {{The astrocod developers}},
  title = {astrocod},
  note = {Version VERSION}
}
"""


def bibtex(version: str) -> str:
    """Return BibTeX entries for the paper that introduced COD, and for this version."""
    return f"{_PAPER}\n{_SOFTWARE.replace('VERSION', version)}"
