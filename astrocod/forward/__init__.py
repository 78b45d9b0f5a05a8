"""The light behind layers of opacity on any star. It knows no prior and no kind of occulter."""
