"""The result of a reconstruction: plain data in `record`, and above it its file, text and figures.

`reconstruction` is at the top, and gives the data the methods that call on all three.
"""
