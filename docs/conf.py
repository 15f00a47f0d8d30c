"""The manual as a site: ``sphinx-build -W docs build/site``."""

from sphinx.application import Sphinx

import exactpoly

project, release = "exactpoly", exactpoly.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
templates_path = ["templates"]
exclude_patterns = ["templates"]
html_theme = "furo"
html_show_copyright = False

autodoc_typehints = "none"  # The docstrings give the types in words.
numpydoc_show_class_members = False


def _no_private_constructor(
    app: object, what: str, name: str, member: object, *rest: object
) -> tuple[str, None] | None:
    """Users do not construct a result, and its docstring lists no parameters."""
    return ("", None) if what == "class" and "Parameters" not in str(member.__doc__) else None


def _public_bases(app: object, name: str, kind: type, options: object, bases: list[type]) -> None:
    public = (
        b for b in kind.__mro__[1:] if b.__name__ in exactpoly.__all__ or b.__module__ == "builtins"
    )
    bases[:] = [next(public)]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _no_private_constructor)
    app.connect("autodoc-process-bases", _public_bases)
