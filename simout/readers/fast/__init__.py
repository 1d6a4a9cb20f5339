"""The fast path, for blocks of text in which every line is a row with the table's fields.

One function takes the wanted columns out of such a block, and declines any other. It exists twice:
`compiled` calls the C scanner in this folder, and `arrow_csv` stands in where that was not built.
`wanted` is their contract. A declined block takes the careful path through `text.grid`, which alone
judges odd input and words the errors.
"""
