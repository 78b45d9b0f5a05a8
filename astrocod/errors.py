"""The errors and warnings that astrocod raises."""


class AstrocodError(Exception):
    """Base of every error that input can cause. The message names the cause and the cure."""


class InputError(AstrocodError, ValueError):
    """A file, series or option cannot be used as given."""


class NoDipError(AstrocodError):
    """The light curve holds no significant dip."""


class TooFewPointsError(AstrocodError):
    """The dip is sampled by too few points to give a shape."""


class InfeasibleError(AstrocodError):
    """No frame reproduces the light curve within the tolerance and the constraints."""


class SolverError(AstrocodError):
    """A solver failed or timed out, which says nothing about feasibility."""


class PluginError(AstrocodError):
    """A plugin is unknown, cannot be loaded, or returned something unusable."""


class FetchError(AstrocodError):
    """An archive search or download failed."""


class AstrocodWarning(UserWarning):
    """Base of astrocod's warnings."""
