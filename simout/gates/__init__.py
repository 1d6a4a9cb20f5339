"""Requirements on results, and the verdicts that they lead to."""
