"""Run these with pytest, once the package is installed."""

from astrocod.testing import check_backend, check_constraint_set, check_occulter, check_star


def test_star() -> None:
    """The star keeps its contract."""
    check_star("spotted")


def test_occulter() -> None:
    """The occulter keeps its contract."""
    check_occulter("starshade")


def test_constraint_set() -> None:
    """The constraint set keeps its contract, and allows a band that is low enough."""
    check_constraint_set("max-height:height=0.9", allows=lambda frame: abs(frame.centres[1]) < 0.3)


def test_backend() -> None:
    """The back end keeps its contract."""
    check_backend("interior-point")
