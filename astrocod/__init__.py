"""The silhouette of whatever passed in front of a star, from the light curve alone."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._citation import bibtex as _bibtex

__version__ = "0.1.0"
__citation__ = _bibtex(__version__)

# Public names load on first use, so that importing the package and `astrocod --help` are instant.
_HOMES = {
    "reconstruct_many": "batch.many",
    "extinction": "colours",
    "AstrocodError": "errors",
    "AstrocodWarning": "errors",
    "FetchError": "errors",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "NoDipError": "errors",
    "PluginError": "errors",
    "SolverError": "errors",
    "TooFewPointsError": "errors",
    "read": "io.readers",
    "read_video": "io.video.photometry",
    "reconstruct": "pipeline",
    "posteriors": "pipeline",
    "Posterior": "inference.likelihood.posterior",
    "fetch": "io.archive.mast",
    "AtmosphereStar": "plugins.stars.atmosphere",
    "GravityDarkenedStar": "plugins.stars.gravity_darkening",
    "ImageStar": "plugins.stars.image",
    "FourParameterLimbDarkening": "plugins.stars.limb_darkening",
    "LinearLimbDarkening": "plugins.stars.limb_darkening",
    "Power2LimbDarkening": "plugins.stars.limb_darkening",
    "QuadraticLimbDarkening": "plugins.stars.limb_darkening",
    "TabulatedLimbDarkening": "plugins.stars.limb_darkening",
    "UniformDisc": "plugins.stars.limb_darkening",
    "passband": "plugins.stars.passbands",
    "find_dips": "prepare",
    "list_plugins": "registry",
    "register_plugin": "registry",
    "Reconstruction": "results.reconstruction",
    "simulate": "simulation",
}
_MODULES = ("interfaces", "prepare", "testing")

__all__ = sorted(_HOMES)

if _TYPE_CHECKING:
    from .batch.many import reconstruct_many as reconstruct_many
    from .colours import extinction as extinction
    from .errors import (
        AstrocodError as AstrocodError,
        AstrocodWarning as AstrocodWarning,
        FetchError as FetchError,
        InfeasibleError as InfeasibleError,
        InputError as InputError,
        NoDipError as NoDipError,
        PluginError as PluginError,
        SolverError as SolverError,
        TooFewPointsError as TooFewPointsError,
    )
    from .inference.likelihood.posterior import Posterior as Posterior
    from .io.archive.mast import fetch as fetch
    from .io.readers import read as read
    from .io.video.photometry import read_video as read_video
    from .pipeline import posteriors as posteriors, reconstruct as reconstruct
    from .plugins.stars.atmosphere import AtmosphereStar as AtmosphereStar
    from .plugins.stars.gravity_darkening import GravityDarkenedStar as GravityDarkenedStar
    from .plugins.stars.image import ImageStar as ImageStar
    from .plugins.stars.limb_darkening import (
        FourParameterLimbDarkening as FourParameterLimbDarkening,
        LinearLimbDarkening as LinearLimbDarkening,
        Power2LimbDarkening as Power2LimbDarkening,
        QuadraticLimbDarkening as QuadraticLimbDarkening,
        TabulatedLimbDarkening as TabulatedLimbDarkening,
        UniformDisc as UniformDisc,
    )
    from .plugins.stars.passbands import passband as passband
    from .prepare import find_dips as find_dips
    from .registry import list_plugins as list_plugins, register_plugin as register_plugin
    from .results.reconstruction import Reconstruction as Reconstruction
    from .simulation import simulate as simulate


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return _import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES, "__citation__", "__version__"]
