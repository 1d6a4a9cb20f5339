"""`run --resample`: give the model its data as they are in some runs, and samples in the others.

`data` reads an input and draws its samples, `simulator` hands them to the model, and `rule` turns
the runs into intervals that allow for the inputs.
"""
