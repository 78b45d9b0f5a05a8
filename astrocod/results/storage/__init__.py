"""The FITS file of a result. docs/results.rst defines the format, which is kept for ever.

A change that an earlier reader would misread needs a new `VERSION`, with a reader for each old
one. An added extension, column or key does not, since readers pass over what they do not know.
"""

VERSION = 1
