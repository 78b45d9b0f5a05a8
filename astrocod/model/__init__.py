"""What is fitted: a body on its path across a star, and the marks of star and instrument.

A `model.Model` maps standard normal variables to light, and knows no data. It has:

* a `body.Body`, which is one family with the user's priors in force. `plugins` makes them, and
  `derived` meets a prior on what the family only derives;
* a `path`, straight or bent;
* a `setting.Setting`: the stars, the bands and the priors that every family shares;
* any `systematics`.

`draws` turns its variables into what a result reports.
"""
