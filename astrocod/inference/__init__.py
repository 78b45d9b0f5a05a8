"""From a model and data to a posterior. It knows no kind by name, and starts at `engine`.

1. `likelihood` compares a model with the datasets, under noise that is fitted too.
2. `search` finds the modes of every family, with any systematics that the residuals point to.
3. `sampling` draws from each and gives its evidence.
4. `summary` makes pictures, verdicts and tables of the draws.
"""
