"""The one way from a subject to an estimate.

Three questions are kept apart, and each is answered in one place:

- What is estimated? A `Statistic`, in `statistics/`. It brings its accumulator and its value.
- What is independent? The `Design`, in `designs/`: rows, runs, or the batches of one long run.
  It makes the `checks/` of its assumptions.
- Against what? Nothing, or another sample: a `Contrast`, in `contrasts/`.

    runs = Runs.checked(subject)
    sample = design.sample(runs, statistic)
    estimate = sample.estimate(confidence)
    difference = contrast(sample, baseline, paired=True).difference(confidence)
"""
