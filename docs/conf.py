"""Sphinx settings. The manual builds without a network: sphinx-build -W docs docs/_build/html."""

import contextlib
import io
import os

from docutils import nodes
from docutils.parsers.rst import Directive

import astrocod
from astrocod.cli import main

project = "astrocod"
author = copyright = "The astrocod developers"
version = release = astrocod.__version__

extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
extensions += ["pytest_doctestplus.sphinx.doctestplus", "matplotlib.sphinxext.plot_directive"]
exclude_patterns = ["_build"]
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
numpydoc_show_class_members = False
plot_formats = [("png", 110)]
plot_html_show_formats = plot_html_show_source_link = False

html_theme = "bootstrap-astropy"
html_theme_options = {
    "logotext1": "astro",
    "logotext2": "cod",
    "logotext3": ":docs",
    "astropy_project_menubar": False,
}
html_sidebars = {"**": ["localtoc.html"], "index": [], "search": [], "genindex": []}
html_title = f"astrocod {release}"

# Links into other projects' manuals need a network, so they are made only with `-t online`.
if "online" in tags:  # noqa: F821
    extensions.append("sphinx.ext.intersphinx")
    intersphinx_mapping = {
        "astropy": ("https://docs.astropy.org/en/stable/", None),
        "matplotlib": ("https://matplotlib.org/stable/", None),
        "numpy": ("https://numpy.org/doc/stable/", None),
    }


class CommandHelp(Directive):
    """``.. command-help:: NAME`` shows what ``astrocod NAME --help`` prints."""

    required_arguments = 1

    def run(self):
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*self.arguments, "--help"])
        if not text.getvalue():
            raise self.error(f"astrocod has no command {self.arguments[0]}")
        title = nodes.rubric(text=f"astrocod {self.arguments[0]}")
        return [title, nodes.literal_block(text=text.getvalue(), language="text")]


def setup(app):
    os.environ.update(COLUMNS="96", NO_COLOR="1")  # for argparse
    app.add_directive("command-help", CommandHelp)
