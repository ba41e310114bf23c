"""Intervals that are easily lost: beside carried gaps, in periods, and after work in pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kermack as km

from support.epidemic_counts import dates, fitted, likelihood, table, totals

SATURDAY = "2021-01-02"  # the eve of MMWR week 1
TOTALS = totals()


def assert_exact(series, start=SATURDAY):
    """Every count is what the model expects in its interval, up to rounding."""
    best = np.nansum(stats.poisson.logpmf(series, series))
    assert likelihood(series, start=start)([1.8]) == pytest.approx(best, abs=0.05)


def read(options=None, **columns):
    return km.read_cases(pd.DataFrame(columns), **options or {})


def daily(first=1, **options):
    days = np.arange(first, 100)
    counts = TOTALS[days] if options.get("cumulative") else TOTALS[days] - TOTALS[days - 1]
    return read(options, date=dates(SATURDAY, days), n=counts)


@pytest.mark.parametrize("options", [{"cumulative": True}, {"gaps": "carried"}])
def test_a_gap_among_first_days_is_carried_forwards(options):
    ends = np.array([10, 20, 30, 50, 60, 70, 80])
    counts = TOTALS[ends] if "cumulative" in options else np.diff(TOTALS[[0, *ends]])
    assert_exact(read(options, period_start=dates(SATURDAY, ends - 9), n=counts))


def test_blanks_before_the_first_count_are_carried_into_it():
    counts = [None, None, *np.diff(TOTALS[[20, *range(23, 70)]])]
    assert_exact(read({"gaps": "carried"}, date=dates(SATURDAY, range(21, 70)), n=counts))


@pytest.mark.parametrize("rule", ["W", "7D", "MS"])
@pytest.mark.parametrize("rows", [slice(11, None), slice(None, 75), slice(11, 75)])
def test_the_sums_of_a_slice_cover_only_its_days(rule, rows):
    sums = daily().iloc[rows].resample(rule).sum()
    assert_exact(sums)
    assert_exact(km.read_cases(sums))


def test_sums_over_a_missing_count_get_a_warning():
    counts = np.diff(TOTALS[:71]).astype(float)
    counts[30] = np.nan
    series = read({"gaps": "missing"}, date=dates(SATURDAY, range(1, 71)), n=counts)
    with pytest.warns(km.InputWarning, match="1 sum.*2021-01-31.*Set them to NaN"):
        likelihood(series.resample("7D").sum())
    assert_exact(series.resample("7D").sum(min_count=7))


@pytest.mark.parametrize(
    "change",
    [
        lambda series: series.asfreq("D"),
        lambda series: (2 * series).resample("W-SUN", label="left", closed="left").sum(),
    ],
)
def test_a_label_that_comes_to_cover_another_interval_gets_a_warning(change):
    days = [day for day in range(1, 70) if day % 7 != 3]
    series = read({"gaps": "carried"}, date=dates(SATURDAY, days), n=np.diff(TOTALS[[0, *days]]))
    with pytest.warns(km.InputWarning, match="changed since it was read"):
        likelihood(change(series))


def test_the_first_total_is_kept_through_a_delay_and_a_second_reading():
    series = daily(25, cumulative=True)
    assert_exact(series.shift(3, freq="D"), start="2021-01-05")
    assert_exact(km.read_cases(series, corrections="subtract"))


def test_first_days_are_kept_through_a_second_reading():
    weeks = read(
        {"label": "first"}, date=dates(SATURDAY, range(1, 70, 7)), n=np.diff(TOTALS[:71:7])
    )
    assert_exact(km.read_cases(weeks, corrections="subtract"))


@pytest.mark.parametrize(
    ("frequency", "start"), [("W-SAT", SATURDAY), ("M", "2020-12-31"), ("Q", "2020-12-31")]
)
def test_periods_in_a_table_cover_themselves(frequency, start):
    size = 3 if frequency == "Q" else 6
    periods = pd.period_range(dates(start, [1])[0], periods=size, freq=frequency)
    so_far = TOTALS[(periods.end_time - pd.Timestamp(start)).days]
    assert_exact(km.read_cases(pd.Series(so_far, periods), cumulative=True), start)
    new = np.diff(so_far, prepend=0)
    assert_exact(read(when=periods, n=new), start)
    assert_exact(pd.Series(new, periods.astype(str)), start)


def test_wide_tables_of_numbered_weeks_and_of_quarters():
    weeks = read(**{"region": ["a"], "Week 1": [4], "Week 2": [9], "Week 3": [5]})
    assert weeks.to_dict() == {1: 4, 2: 9, 3: 5}
    quarters = read(**{"region": ["a"], "Q4 2020": [4], "Q1 2021": [9]})
    assert quarters.to_dict() == {pd.Timestamp("2020-10-01"): 4, pd.Timestamp("2021-01-01"): 9}


@pytest.mark.parametrize("label", [None, "first", "last"])
def test_a_line_list_with_fractional_times_is_not_placed_early(label):
    times = np.repeat(np.arange(8) + 0.4, np.diff(TOTALS[:9]))
    with pytest.warns(km.InputWarning, match="counted as one case"):
        assert_exact(read({"time": "t", "label": label}, t=times, sex="f"), start=None)


def test_weeks_in_arguments_are_numbered_as_those_of_the_counts(kermack, tmp_path):
    path = tmp_path / "flu.csv"
    path.write_text(table(year=2021, mmwr_week=range(1, 11), n=np.diff(TOTALS[:71:7])))
    row = fitted(km.read_cases(path)).forecast("2021-W11").iloc[0]
    assert (row.begin, row.end) == (70, 77)
    text = kermack(
        f"fit flu.csv --start {SATURDAY} --since 2021-W02 --until 2021-W09 --observed incidence "
        "--vary r0 --population well-mixed:size=1e7 --infectious exponential:5 --initial-count 2000"
    )
    assert "8 counts of incidence, from 2021-01-10 to 2021-02-28" in text


@pytest.mark.parametrize("first", ["2019-12-02", "2021-12-04"])
@pytest.mark.parametrize("order", [list, sorted])
def test_a_week_with_its_calendar_year_gets_a_warning(first, order):
    days = dates(first, range(0, 70, 7))
    with pytest.warns(km.InputWarning, match="seem to be neighbours"):
        read({"gaps": "missing"}, week=order(days.strftime("%Y-W%V")), n=3)
    assert len(read(week=order(days.strftime("%G-W%V")), n=3)) == 10


def test_a_season_under_one_year_gets_a_warning():
    with pytest.warns(km.InputWarning, match="weeks of 2018 seem to be neighbours"):
        read(year=2018, week=[*range(40, 53), *range(1, 40)], n=3)
    assert len(read(year=2018, week=range(1, 53), n=3)) == 52


def test_the_weeks_of_a_month_are_not_those_of_its_year():
    with pytest.raises(km.InputError, match="Which column"):
        read(year=2021, month="May", week=[1, 2, 3], n=3)
    assert len(read({"column": "n"}, year=2021, month=[1, 2], week=[4, 5], n=3)) == 2


@pytest.mark.parametrize(
    ("name", "days"), [("week", [1, 2, 9, 16, 23]), ("month", [2, 30, 58, 89, 121])]
)
def test_first_days_that_are_not_quite_regular_get_a_warning(name, days):
    columns = {name: dates(SATURDAY, days), "n": 3}
    with pytest.warns(km.InputWarning, match='label="first"'):
        read(**columns)
    assert "from its date" in read({"label": "first"}, **columns).attrs["read_as"]


def test_the_middle_of_a_month_may_stand_for_all_of_it():
    months, new = ["2021-01", "2021-02", "2021-03"], np.diff(TOTALS[[0, 31, 59, 90]])
    with pytest.warns(km.InputWarning, match="whole month, write it as 2020-03"):
        read(month=[f"{month}-15" for month in months], n=new)
    assert_exact(read(month=months, n=new), "2020-12-31")


def test_weekly_reports_with_a_late_one_are_not_silently_single_days():
    ends = np.array([0, 7, 14, 22, 28, 35, 42, 49, 56])
    frame = pd.DataFrame({"date": dates(SATURDAY, ends[1:]), "n": np.diff(TOTALS[ends])})
    with pytest.warns(km.InputWarning, match="leave out gaps.*row with NA"):
        km.read_cases(frame.drop(index=5), gaps="missing")
    assert_exact(km.read_cases(frame.assign(n=frame.n.mask(frame.index == 5))))


def test_a_sum_keeps_its_known_parts_beside_a_blank():
    columns = {"day": [1, 1, 2, 2, 3, 3], "town": [*"ababab"], "n": [1, 2, 4, None, 8, 16]}
    summed = {"repeats": "sum"}
    assert read(summed | {"gaps": "zero"}, **columns).to_dict() == {1: 3, 2: 4, 3: 24}
    assert read(summed | {"gaps": "carried"}, **columns).to_dict() == {1: 3, 3: 28}
    with pytest.warns(km.InputWarning, match="gaps at 1 time"):
        assert read(summed, **columns).dropna().to_dict() == {1: 3, 3: 24}


@pytest.mark.parametrize("frequency", ["7D", "2M", "Q-MAR"])
def test_periods_whose_text_would_mislead_are_refused_in_a_table(frequency):
    periods = pd.period_range("2021-01-01", periods=3, freq=frequency)
    new = np.diff(TOTALS[(periods.end_time - pd.Timestamp("2020-12-31")).days], prepend=0)
    with pytest.raises(km.InputError, match="end_time"):
        read(when=periods, n=new)
    assert_exact(read(when=periods.end_time, n=new), "2020-12-31")


def test_updates_of_a_total_are_not_to_be_added_up():
    with pytest.raises(km.InputError, match="keep only the later") as refusal:
        read({"cumulative": True}, date=["2021-03-01 08:00", "2021-03-01 18:00"], n=[4, 6])
    assert "sum" not in str(refusal.value)


def test_an_index_of_years_and_weeks_is_for_read_cases():
    index = pd.MultiIndex.from_product([[2021], range(1, 11)], names=["year", "mmwr_week"])
    series = pd.Series(np.diff(TOTALS[:71:7]), index)
    with pytest.raises(km.InputError, match=r"read_cases\(cases\)"):
        likelihood(series)
    assert_exact(km.read_cases(series))


def test_a_start_without_a_time_of_day_beside_daily_counts_with_one():
    series = pd.Series(np.diff(TOTALS[:71]), dates(f"{SATURDAY} 18:00", range(1, 71)))
    with pytest.warns(km.InputWarning, match="times of day and start has none"):
        likelihood(series, start=SATURDAY)
    assert_exact(km.read_cases(series))
    assert_exact(series, start=f"{SATURDAY} 18:00")


def test_a_contact_list_reads_quarters_as_a_table_of_cases_does(tmp_path):
    path = tmp_path / "contacts.csv"
    path.write_text("date,source,target\n2021Q1,A,B\n2021Q2,B,C\n")
    assert km.read_network(path, temporal=True, time_unit="day").duration == 90 + 91
