"""Open any input as a table that is read once, in chunks.

`opening` unpacks an input, and looks its first bytes up in `formats.catalog`. The format's reader
gives a `base.Source`. Readers of text split it with `text`, and convert its cells with `values`.
A plain table declares nothing, so `layout` guesses which lines are its header, rows and footer.
Whatever a reader does with a line, it enters in the input's `ledger.Ledger`.
"""
