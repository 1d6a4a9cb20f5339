"""Run a simulator until a question about its output is answered.

`scenarios` gives each run its levels and seed, and `folder` says which runs are missing. `dispatch`
has a `Simulator` make those, and hands all runs back in the order of their replications. `outputs`
reads each once. At certain counts a `StoppingRule` looks at the `Evidence`, which the estimation
core supplies. `checks` sets aside the runs that cannot be used. `loop` ties these together, and
`api` is the public function.
"""
