"""How a trajectory chooses its bins, and what it takes each run to cover."""

from fractions import Fraction

import numpy as np
import pytest

import simout
from simout.estimation.trajectories.binning import (
    Binning,
    is_calendar,
    nested_width,
    round_width,
    width_within,
)
from simout.series.feed import Piece

approx = pytest.approx
MINUTE, HOUR, DAY = 60, 3600, 86_400


def ladder(width_for, start, count):
    widths = [width_for(start)]
    while len(widths) < count:
        assert width_for(float(widths[-1]) * (1 - 1e-12)) == widths[-1]
        widths.append(width_for(float(widths[-1]) * 1.00001))
    return [float(width) for width in widths]


def test_the_round_widths_of_numbers_and_of_a_clock():
    assert ladder(lambda x: round_width(x, False, None), 0.15, 7) == [0.2, 0.5, 1, 2, 5, 10, 20]
    minutes, hours = [MINUTE * k for k in (1, 2, 5, 10, 30)], [HOUR * k for k in (1, 2, 6, 12)]
    expected = [0.05, 0.1, 1, 2, 5, 10, 30, *minutes, *hours, DAY, 2 * DAY, 5 * DAY, 10 * DAY]
    assert ladder(lambda x: round_width(x, True, None), 0.03, 20) == expected
    assert ladder(lambda x: nested_width(x, False), 0.03, 4) == [0.1, 1, 10, 100]
    expected = [1, 10, MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY, 10 * DAY]
    assert ladder(lambda x: nested_width(x, True), 0.5, 8) == expected
    assert [is_calendar(time) for time in (9.9e7, 1e8, 9.99e9, 1e10)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("least", "step", "width"), [(3, 4, 20), (3, 25, 50), (3, 100, 100), (8, 3, 9), (1.5, 25, 25)]
)
def test_a_round_width_is_a_multiple_of_the_bins_that_are_filled(least, step, width):
    assert round_width(least, False, Fraction(step)) == width


@pytest.mark.parametrize(("period", "width"), [(DAY, HOUR), (7, 0.25), (100, 5), (90, 3), (168, 6)])
def test_a_period_gets_about_two_dozen_round_bins(period, width):
    assert width_within(period) == width


def test_times_fall_into_their_bins_despite_rounding():
    tenths = Binning(Fraction(1, 10))
    assert tenths.keys(np.array([0.0999, 0.1, 0.3, 0.7, -0.05])).tolist() == [0, 1, 3, 7, -1]
    assert tenths.starts(np.array([3.0, 7.0])).tolist() == [0.3, 0.7]
    folded = Binning(Fraction(4), period=10.0)
    assert folded.keys(np.array([3.9, 4, 9.9, 10, 28])).tolist() == [0, 1, 2, 0, 2]
    assert (folded.per_period, Binning(Fraction(1, 10), 0.1 * 3).per_period) == (3, 3)
    counted = Binning(period=3.0, origin=1.0)
    assert counted.keys(np.arange(1.0, 8)).tolist() == [1, 2, 3, 1, 2, 3, 1]
    assert counted.cycles(np.arange(1.0, 8)).tolist() == [0, 0, 0, 1, 1, 1, 2]


def test_too_many_bins_are_refused():
    Binning(Fraction(2)).check_span(5, 40_005)
    Binning(period=2.0).check_periods(4, 1e6 + 4, 100)
    with pytest.raises(simout.OptionError, match="more than 20,000 bins"):
        Binning(Fraction(2)).check_span(5, 40_006)
    with pytest.raises(simout.OptionError, match="holds 500,001 periods"):
        Binning(period=2.0).check_periods(4, 1e6 + 6, 100)


def test_the_time_that_a_run_spends_in_each_bin():
    keys = np.arange(3.0)
    assert Binning(Fraction(4)).exposures(keys, 0.5, 8.25).tolist() == [3.5, 4, 0.25]
    assert Binning(Fraction(4), 10.0).exposures(keys, 3, 25).tolist() == [9, 9, 4]
    assert Binning(Fraction(4)).exposures(keys, 4 - 1e-9, 8).tolist() == [0, 4, 0]


@pytest.mark.parametrize(
    ("period", "starts", "values"),
    [
        (None, [1, 4, 5, 8, 12], [7, 7, 9, 9, 3]),
        (10.0, [1, 4, 5, 8, 10, 12, 14], [7, 7, 9, 9, 9, 3, 3]),
    ],
)
def test_a_level_is_cut_at_the_edges_of_the_bins(period, starts, values):
    whole = Piece(np.array([7.0, 9, 3]), np.array([1.0, 5, 12]), np.array([4.0, 7, 3]))
    piece, is_record = Binning(Fraction(4), period).split(whole)
    assert (piece.times.tolist(), piece.values.tolist()) == (starts, values)
    assert piece.durations.tolist() == np.diff([*starts, 15]).tolist()
    assert is_record.tolist() == [start in (1, 5, 12) for start in starts]


def table(times, values=None):
    runs = np.repeat(np.arange(len(times)), list(map(len, times)))
    time = np.concatenate(times).astype(float)
    return {
        "run": runs,
        "time": time,
        "x": runs + time if values is None else np.concatenate(values),
    }


def traced(times, values=None, **options):
    return simout.trajectory(table(times, values), run="run", time="time", column="x", **options)


def codes(report):
    return {warning.code for result in report for warning in result.warnings}


def events(rng, rows, end, runs=4, start=0):
    return [np.sort([start, end, *rng.uniform(start, end, rows - 2)]) for _ in range(runs)]


@pytest.mark.parametrize(
    ("rows", "end", "width"),
    [(20, 100, 10), (20, 101, 20), (250, 100, 2), (250, 101, 5), (1500, 200, 1), (1500, 201, 2)],
)
def test_events_get_10_to_200_bins_of_about_5_rows(rng, rows, end, width):
    assert traced(events(rng, rows, end))[0].bin == width


def test_steps_stand_by_themselves_up_to_2000_and_if_the_runs_share_them():
    assert [traced([np.arange(n)] * 2)[0].bin for n in (2000, 2001)] == [None, 10]
    steps = np.arange(20)
    for lacking, width in ((8, None), (9, 2)):
        assert traced([steps, np.delete(steps, range(1, lacking + 1))])[0].bin == width
    assert (
        traced([steps] * 2, time_weighted=True)[0].bin
        == traced([steps] * 2, stat="rate")[0].bin
        == 2
    )


def test_a_run_of_steps_has_ended_early_if_it_lacks_one(rng):
    steps = np.arange(12)
    report = traced([steps, steps[:-1], steps[:-3]])
    assert [result.n for result in report[-4:]] == [3, 2, 2, 1]
    assert "2 of 3 runs end before time 11, run '2' already at 8," in report[0].warnings[0].message
    assert "At time 11 only one run has a value" in report[-1].warnings[-1].message


@pytest.mark.parametrize(("bin", "expected"), [(None, [9, 10, 11]), (4, [1.5, 5.25, 9.5])])
def test_a_held_run_goes_on_with_its_last_value(bin, expected):
    steps = np.arange(12)
    report = traced([steps, steps[:7]], [steps, steps[:7]], ended="hold", bin=bin)
    own = (
        [(step + 6) / 2 for step in expected]
        if bin is None
        else [1.5, (5.5 + 5.25) / 2, (9.5 + 6) / 2]
    )
    assert [result.estimate for result in report[-3:]] == approx(own)


@pytest.mark.parametrize(("short_by", "ended"), [(8, False), (12, True)])
def test_a_run_of_events_has_ended_early_after_a_lull_of_ten_gaps(rng, short_by, ended):
    times = events(rng, 201, 200) + events(rng, 201 - short_by, 200 - short_by, runs=1)
    assert ("ended-runs" in codes(traced(times, bin=1, stat="count"))) == ended


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [(9, 99, 50, 50), (11, 97, 39, 47), (101, 198.5, 50, 50), (102.5, 197.5, 47.5, 47.5)],
)
def test_a_rate_counts_to_the_edge_of_a_bin_where_events_stop_just_short(
    rng, start, end, first, last
):
    times = events(rng, round(end - start) + 1, end, start=start)
    report, edge = traced(times, stat="rate", bin=50), 50 * (1 + start // 50)
    assert report[0].estimate == approx(np.mean([(t < edge).sum() for t in times]) / first)
    assert report[-1].estimate == approx(np.mean([(t >= edge).sum() for t in times]) / last)


def test_a_rate_counts_from_the_cut_to_the_given_end(rng):
    times = events(rng, 100, 90)
    report = traced(times, stat="rate", bin=50, warmup_time=0.5, end_time=99.5)
    counts = np.mean([np.histogram(t, [0.5, 50, 100])[0] for t in times], axis=0)
    assert [result.estimate for result in report] == approx(counts / 49.5)


def test_the_periods_of_a_lone_run_count_only_where_it_was_under_way():
    time = np.arange(0.25, 3.6, 0.125)
    data = {"time": time, "x": np.sin(time)}
    options = {"time": "time", "period": 1, "bin": 0.5}
    rates = simout.trajectory(data, stat="rate", **options)
    assert [(result.n, result.unit) for result in rates] == [(4, "period"), (3, "period")]
    assert [result.estimate for result in rates] == approx([8, 8])
    counts = simout.trajectory(data, stat="count", **options)
    assert [(result.n, result.estimate) for result in counts] == [(3, 4), (3, 4)]


@pytest.mark.parametrize(
    ("stat", "of"), [("median", np.median), ("std", lambda x: np.std(x, ddof=1))]
)
def test_a_statistic_of_small_bins(rng, stat, of):
    time, values = np.array([0, 1, 4, 5, 6, 8, 9]), rng.normal(size=(3, 7))
    expected = [np.mean([of(run[time // 4 == k]) for run in values]) for k in range(3)]
    report = traced([time] * 3, list(values), stat=stat, bin=4)
    assert [result.estimate for result in report] == approx(expected)


def test_a_pooled_bin_is_a_ratio_of_sums(rng):
    times = [np.linspace(0, 9, rows) for rows in (3, 8, 20, 5)]
    values = [rng.normal(len(t), 1, len(t)) for t in times]
    [result] = traced(times, values, bin=10, pooled=True)
    [whole] = simout.ci(values, pooled=True)
    assert (result.estimate, result.stderr) == approx((whole.estimate, whole.stderr))


def test_differences_say_where_they_end_and_when_they_are_none(rng):
    runs = rng.normal(size=(4, 10))

    def compared(new, **options):
        systems = [table([np.arange(x.shape[1])] * 4, list(x)) for x in (runs, new)]
        data = {name: np.concatenate([s[name] for s in systems]) for name in systems[0]}
        data["s"] = ["old"] * 40 + ["new"] * new.size
        return simout.trajectory(data, by="s", run="run", time="time", baseline="old", **options)

    assert codes(compared(runs, paired=True)) == {"identical-pairs"}
    [warning] = compared(runs[::-1, :9] + 1)[0].warnings
    assert warning.message.startswith("'new' ends at time 8 and 'old' at 9,")
    assert not codes(compared(runs[::-1, :8] + 1, bin=2))


def test_runs_of_one_value_have_no_course():
    with pytest.raises(simout.DataError, match="each run has one value"):
        traced([[1], [1]])
    assert len(traced([[1, 2], [1, 2]])) == 2


def test_a_warning_names_the_stretches_of_time_that_it_is_about(rng):
    runs = rng.normal(size=(4, 9))
    runs[:, [0, 2, 3, 4, 8]] = 1
    report = simout.trajectory(list(runs))
    assert [result.reliable for result in report] == [1, 1, 0, 0, 0, 1, 1, 1, 0]
    [warning] = report[2].warnings
    assert warning.message.startswith("At times 3 to 5 and 9 all runs agree")
    unseen = 1 - 0.025**0.25
    assert warning.leeway == approx((1, unseen * (1 - runs.min()), unseen * (runs.max() - 1)))


def test_the_width_of_the_bins_goes_by_the_span_and_not_by_the_end(rng):
    assert traced(events(rng, 20, 1100, start=1000))[0].bin == 10


def test_a_step_at_which_a_run_has_no_row_counts_as_0_only_while_it_lasts():
    steps = np.arange(12)
    report = traced([steps, np.delete(steps, [4, 10, 11])], stat="count", ended="drop")
    assert [(report[k].n, report[k].estimate) for k in (4, 11)] == [(2, 0.5), (1, 1)]
