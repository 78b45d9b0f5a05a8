"""Files, video and archives, to a series and then to a clean curve."""
