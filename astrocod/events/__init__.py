"""From a light curve to its dips, and from one dip to a clean, normalised `Event`.

`search` finds the dips, in these steps:

1. `outliers` drops single bad points.
2. `boxes` says where to look.
3. `contacts` traces how far a candidate reaches, with `flanks` and `wings`.
4. `significance` tests whether it is real, with `red_noise` and `templates`.
5. `troughs` joins the dips that are one event.

`listing` makes a table of them. `isolate` makes the event, with `folding`, `windows`, `normalise`
and `mirroring`, and `wording` says what was done. `smoothing` and `variability` serve only the
steps of `astrocod.prepare`.
"""
