"""A result in words and rounded numbers, for the terminal, figures, the report and LaTeX alike."""
