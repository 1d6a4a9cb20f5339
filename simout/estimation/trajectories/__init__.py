"""A statistic at each time, across runs.

While the input is read, each run fills a `Course`: a few numbers for each bin of time. Then the
runs of a column get one `Timeline`, and on it each subject becomes a `CourseTable`, with a row for
each independent unit. A `Trajectory` is the mean of those rows, with its intervals and its band.
"""
