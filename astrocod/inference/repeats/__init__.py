"""One occulter fitted to many events, each with its own baseline, time and depth.

This is a nonlinear mixed-effects model, fitted by conditional linearisation (Lindstrom & Bates
1990, Biometrics 46, 673):

1. `campaign` bins every event, and reads them all from one lattice of times.
2. `alignment` fits each cycle's delay and depth against a `template`, by `mixed`. The first
   template is free in form, and gives the fold that is searched. The second is the best fit to it.
3. `instruments` fits the noise that each one's events share.
4. `compression` integrates out all that belongs to single events. What is left is a `stack`, on
   which each family is refitted and sampled at a cost that does not depend on their number.

`observations` offers these to the engine, and `timetable` lists the events.
"""

from .observations import observations_of

__all__ = ["observations_of"]
