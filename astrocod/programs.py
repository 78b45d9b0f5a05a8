"""The linear programs' part in a reconstruction. One that fails costs only its own answer."""

from collections.abc import Iterator
from contextlib import contextmanager

from ._parallel import Runner
from .cod.cloud import Cloud, plainest_cloud
from .cod.fit import CodFit
from .cod.least_speed import least_speed
from .cod.search import solve_cod
from .errors import InfeasibleError, SolverError, TooFewPointsError
from .events.event import Event
from .events.scatter import with_own_scatter
from .plugins.backends.glop import Glop
from .request import Request


class Programs:
    """The published method's answer, the least speed and the cloud, as far as they are known."""

    def __init__(self, request: Request) -> None:
        self._options, self._speed = request.options, request.speed
        self._event, self._disc = with_own_scatter(request.lead), request.disc
        self.cod: CodFit | None = None
        self.min_speed: float | None = None
        self.cloud: Cloud | None = None
        self.notes: list[str] = []
        self.cautions: list[str] = []

    def run(self, runner: Runner) -> None:
        """Run the published method, if it is wanted, and find the least speed."""
        options = self._options
        if options.refine and not options.paper_constraints:
            self.notes.append("The answer is LP2's, since the fit would ignore your constraints.")
        if options.cod:
            with self._noting(
                "The fit stands alone, as the published method failed", vital=options.published
            ):
                self.cod = self._published_method(runner)
                self.notes += self.cod.notes
        self.find_least_speed(self._event)
        if self._speed and self.min_speed and self._speed < self.min_speed:
            self.cautions.append(
                f"The speed given, {self._speed:.3g} stellar radii per day, is too slow for any "
                f"occulter to give this dip, which needs {self.min_speed:.3g}. Check its unit."
            )

    def find_least_speed(self, event: Event) -> None:
        """Find the least speed at which anything could give this event."""
        self.min_speed = None
        with self._noting("The least speed was not found"):
            self.min_speed = least_speed(event, self._disc, self._options.backend)

    def find_cloud(self) -> None:
        """Find the plainest map of opacity."""
        with self._noting("No cloud was found", vital=self._options.cloud):
            self.cloud = plainest_cloud(self._event, self._disc, self._options.backend, self._speed)

    def _published_method(self, runner: Runner) -> CodFit:
        options = self._options
        if not options.fits:  # the fit would say so itself
            from .cod.simplex import ascend
            from .forward.compiled import announce_compilation

            announce_compilation(ascend, runner.progress)
        return solve_cod(
            self._event,
            self._disc,
            constraints=options.constraints,
            backend=options.backend,
            runner=runner,
            speed=self._speed,
            resolution=options.resolution,
            tolerance=options.tolerance,
            tighten=options.tighten,
            exhaustive=options.search == "exhaustive",
            peak_rule=options.peak_rule,
            recheck=not isinstance(options.backend, Glop),  # one that was chosen should be heard
        )

    @contextmanager
    def _noting(self, failure: str, vital: bool = False) -> Iterator[None]:
        try:
            yield
        except (InfeasibleError, SolverError, TooFewPointsError) as error:
            if vital:
                raise
            self.notes.append(f"{failure}: {error}")
