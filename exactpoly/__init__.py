"""Orthogonal polynomials of any distribution, in closed form or to any number of correct digits.

The names in ``__all__`` are the public interface. Every module below this one is private.
"""

import sys
from typing import TYPE_CHECKING

from exactpoly._moved import Finder as _Finder

__version__ = "0.2.0"

sys.meta_path.append(_Finder())

if TYPE_CHECKING:
    from exactpoly import stats as stats
    from exactpoly._public import *  # noqa: F403
else:
    # The names are imported on first use, so that the command can answer --help without SymPy.

    def __getattr__(name: str) -> object:
        import importlib

        if name in ("pearson", "stats"):
            return importlib.import_module(f"exactpoly.{name}")
        if name == "__all__" or not name.startswith("_"):
            public = importlib.import_module("exactpoly._public")
            globals().update({n: getattr(public, n) for n in ["__all__", *public.__all__]})
        if name not in globals():
            raise AttributeError(f"module 'exactpoly' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "stats", "__version__"]
