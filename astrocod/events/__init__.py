"""From a light curve to its dips, and from one dip to a clean, normalised `Event`.

The search reads in this order: `outliers`, `boxes` (where to look), `contacts` (how far a candidate
reaches), `significance` (whether it is real), `troughs` (which are one event). `dips` runs those
steps, and `isolate` makes the event.
"""
