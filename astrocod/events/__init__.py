"""From a light curve to its dips, and from one dip to a clean, normalised `Event`.

`search` finds the dips, in these steps:

1. `outliers` drops single bad points.
2. `boxes` says where to look.
3. `contacts` traces how far a candidate reaches, with `flanks` and `wings`. Where the baseline is
   not straight, `retrace` does so again, against the `starlight`.
4. `significance` tests whether it is real, with `red_noise` and `templates`.
5. `troughs` joins the dips that are one event.
6. `glimpses` notes fadings too brief to be listed.

`listing` makes a table of them. `selection` makes the events that are fitted:

1. `levels` puts the instruments on one scale.
2. With a period, `ephemeris` refines it with `period`, finds the dip with `folding`, cuts the data
   into `visits`, and checks their `agreement`.
3. `isolate` chooses the dip and its `windows`, or takes all by `spanning` them. `normalise` and
   `mirroring` finish the event.
4. `datasets` bins each event for the fit.

`wording` says what was done. `smoothing` and `variability` serve only `astrocod.prepare`.
"""
