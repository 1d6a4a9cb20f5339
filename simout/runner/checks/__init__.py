"""Checks that a study is about one version of the model, and that its runs did not meet."""
