"""Tables of cases that need an option, the advice that names it, and tables in memory."""

import ast
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import kermack as km

from support.epidemic_counts import table, totals

pytestmark = pytest.mark.filterwarnings("ignore:.*counted as one case:kermack.InputWarning")


def days(series):
    return series.index.strftime("%Y-%m-%d").tolist()


def advised(message, name):
    """The argument as the message writes it."""
    value = re.search(rf"""\b{name}=(\[.*?\]|\{{.*?\}}|"\w+"|-[0-9]+)""", str(message))[1]
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(
    ("times", "counts", "labels"),
    [
        ("2022-W07 2022-W07 2022-W09", [2, 0, 1], ["2022-02-14", "2022-02-21", "2022-02-28"]),
        ("2022-01 2022-03 2022-03", [1, 0, 2], ["2022-01-01", "2022-02-01", "2022-03-01"]),
        ("2022-02-14 2022-02-14 2022-02-16", [2, 0, 1], ["2022-02-14", "2022-02-15", "2022-02-16"]),
    ],
)
def test_a_line_list_is_counted_in_the_periods_that_it_names(cases, times, counts, labels):
    series = cases(table(id=[7, 8, 9], onset=times.split()), time="onset")
    assert (series.tolist(), days(series)) == (counts, labels)


@pytest.mark.parametrize("names", [("vecka", "år"), ("week", "year"), ("Woche", "Jahr")])
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0], [2, 3, 0, 1]])
def test_weeks_that_start_again_take_their_year(cases, names, order):
    rows = np.array([[52, 2015, 3], [53, 2015, 7], [1, 2016, 4], [2, 2016, 1]])[order]
    content = pd.DataFrame(rows, columns=[*names, "n"]).to_csv(sep=";", index=False)
    assert cases(content, time=names[0]).tolist() == [3, 7, 4, 1]
    with pytest.raises(km.InputError, match="start again"):
        cases(content.replace(names[0], "x").replace(names[1], "y"), time="x", column="n")


def test_weeks_that_do_not_start_again_stay_numbers(cases):
    content = table(year=[2015, 2015, 2016], week=[52, 53, 54], n=[3, 7, 4])
    assert cases(content, time="week").to_dict() == {52: 3, 53: 7, 54: 4}
    content = content.replace("54", "1")
    assert cases(content, time="week", where={"year": 2015}).to_dict() == {52: 3, 53: 7}


@pytest.mark.parametrize(
    ("name", "times"), [("x", [11, 12, 1, 2]), ("x", [2, 1, 52, 51]), ("week", [1, 2, 3, 51, 52])]
)
def test_times_that_start_again_without_a_year_are_refused(cases, name, times):
    with pytest.raises(km.InputError, match="start again"):
        cases(table(**{name: times}, n=1), time=name)


def test_the_two_numberings_of_weeks(cases):
    rows = "National,X,2015,2,70\nNational,X,2015,3,90"
    assert (
        days(cases(f"FLU VISITS\nREGION TYPE,REGION,YEAR,WEEK,ILITOTAL\n{rows}"))[0] == "2015-01-11"
    )
    content = f"area,code,year,week,n\n{rows}"
    with pytest.warns(km.InputWarning, match='weeks="mmwr"'):
        assert days(cases(content))[0] == "2015-01-05"
    assert days(cases(content, weeks="mmwr"))[0] == "2015-01-11"
    assert days(cases(content, weeks="iso", time="week"))[0] == "2015-01-05"
    with pytest.raises(km.InputError, match="2015 has no MMWR week 53"):
        cases(content.replace(",3,", ",53,"), weeks="mmwr")
    with pytest.raises(km.InputError, match="weeks does not apply"):
        cases("date,n\n2020-03-01,4", weeks="iso")


@pytest.mark.parametrize(
    "times",
    [
        [202003311200, 202004010800],
        [2020033112, 2020040108],
        [1585612800 * 10**9, 1585699200 * 10**9],
    ],
)
def test_further_numbers_that_are_dates(cases, times):
    assert days(cases(table(time=times, n=1))) == ["2020-03-31", "2020-04-01"]


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_rows_that_r_has_named_by_their_dates(cases, separator):
    content = '"ill" "day"\n"2003-05-30" 2 1\n"2003-05-31" 6 2\n'.replace(" ", separator)
    series = cases(content)
    assert (series.tolist(), days(series)) == ([2, 6], ["2003-05-30", "2003-05-31"])
    assert cases(content.replace(separator, " ").replace('"', "")).equals(series)


def test_the_advice_on_repeated_times_can_be_followed(cases):
    content = "Day,Ward,Cases,Deaths\n1,A,5,0\n1,A,6,1\n2,A,2,1"
    with pytest.raises(km.InputError) as refusal:
        cases(content, column="Cases")
    assert "where" not in str(refusal.value)
    assert cases(content, column="Cases", **advised(refusal.value, "repeats")).tolist() == [11, 2]
    assert cases("day,n\n1,5\n1,6\n2,2", time="day", repeats="sum").tolist() == [11, 2]
    assert cases("town,1,2,3\nA,5,6,7\nB,0,NA,1", repeats="sum").fillna(-1).tolist() == [5, -1, 8]


def test_a_sum_is_not_advised_where_it_would_mislead(cases):
    content = table(day=[1, 1, 1, 2, 2, 2], zone=[1, 2, 9] * 2, cases=[3, 4, 7, 6, 2, 8])
    with pytest.raises(km.InputError) as refusal:
        cases(content, column="cases")
    assert "repeats" not in str(refusal.value)
    assert cases(content, column="cases", **advised(refusal.value, "where")).tolist() == [3, 6]
    with pytest.warns(km.InputWarning, match="counted twice"):
        cases(content, column="cases", repeats="sum")
    with pytest.warns(km.InputWarning, match="totals are too low"):
        cases("day,zone,n\n1,A,3\n1,B,4\n2,A,9", repeats="sum", cumulative=True)


def test_the_advice_on_marks_can_be_followed(cases):
    content = "day,cases\n1,9\n2,X\n3,<5\n4,X\n5,8"
    with pytest.raises(km.InputError) as refusal:
        cases(content)
    series = cases(content, **advised(refusal.value, "missing"))
    assert series.dropna().to_dict() == {1: 9, 5: 8}
    assert "2 count(s) marked X" in series.attrs["read_as"]
    with pytest.warns(km.InputWarning) as warned:
        cases("day,cases\n1,9\n2,-99\n3,8")
    series = cases("day,cases\n1,9\n2,-99\n3,8", **advised(warned[0].message, "missing"))
    assert series.dropna().to_dict() == {1: 9, 3: 8}


def test_a_correction_is_taken_out_of_the_counts_before_it(cases):
    content = table(day=range(1, 7), total=[3, 10, 14, 15, 12, 20])
    with pytest.warns(km.InputWarning) as warned:
        assert cases(content, cumulative=True).tolist() == [3, 7, 4, 1, -3, 8]
    series = cases(content, cumulative=True, **advised(warned[0].message, "corrections"))
    assert series.tolist() == [3, 7, 2, 0, 0, 8]
    new = cases("day,n\n1,4\n2,NA\n3,1\n4,-2\n5,6", corrections="subtract")
    assert new.fillna(-1).tolist() == [3, -1, 0, 0, 6]


def test_the_command_says_one_thing_of_corrections_and_passes_its_options_on(kermack, tmp_path):
    so_far = totals()[1:31].copy()
    so_far[11] += 9000
    rows = pd.DataFrame({"day": range(1, 31), "total": so_far.astype(str)})
    rows.loc[20, "total"] = "X"
    pd.concat([rows, rows.assign(total=0)]).to_csv(tmp_path / "totals.csv", index=False)
    command = (
        "fit totals.csv --cumulative --missing X --repeats sum --observed incidence --vary r0 "
        "--population well-mixed:size=1e7 --infectious exponential:5 --initial-count 2000 --json"
    )
    skipped = kermack(f"{command} --skip-negative")
    assert "kept" not in skipped
    assert f"not {so_far[-1]:,}. If they correct earlier counts, give --corrections" in skipped
    summary = json.loads(kermack(f"{command} --corrections subtract --out out"))
    assert summary["params"]["r0"] == pytest.approx(1.8, rel=0.02)
    assert json.loads(kermack("fit out/scenario.toml --json")) == summary


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("date,cases\n2020-03-13,12\n2020-03-12,5\n2020-03-14,\n2020-03-15,7", {"gaps": "zero"}),
        ("date,cases\n20200331,5\n20200401,1234", {}),
        ("date,cases\n31/03/2020,5\n01/04/2020,3", {}),
        (
            "year,week,zone,n\n2020,53,A,5\n2020,53,,1\n2021,1,A,8\n2021,1,,2",
            {"where": {"zone": None}},
        ),
        ("Country,3/30/20,3/31/20,4/1/20\nA,1,4,9\nB,0,0,1", {"column": "A", "cumulative": True}),
        ("id,onset\n1,2020-03-12\n2,2020-03-15\n3,\n4,2020-03-12", {"time": "onset"}),
        ("t,cases\n0.5,1.234\n1.5,2.5", {}),
        ("cases\n4\nNA\n2", {}),
    ],
)
def test_a_table_in_memory_is_read_as_its_file_is(cases, content, options):
    expected, frame = cases(content, **options), pd.read_csv(io.StringIO(content))
    for table_in_memory in frame, frame.convert_dtypes():
        found = km.read_cases(table_in_memory, **options)
        pd.testing.assert_series_equal(found, expected)
        assert found.attrs["intervals"] == expected.attrs["intervals"]


def test_an_index_is_a_column_unless_it_numbers_the_rows():
    frame = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=4), "n": [4, 5, 6, 7]})
    for held in (
        frame.iloc[1:],
        frame.set_index("date")[1:],
        frame.set_index("date", drop=False)[1:],
    ):
        assert km.read_cases(held).to_dict() == frame.set_index("date").n[1:].to_dict()
    with pytest.raises(km.InputError, match="rename_axis"):
        km.read_cases(frame.n[1:])
    assert km.read_cases(frame.n[1:].rename_axis("day")).to_dict() == {1: 5, 2: 6, 3: 7}


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("date", [30032021, 31032021, 1042021]),
        ("t", [3302021, 3312021, 4012021]),
        ("Datum", [210227, 210305]),
        ("day", [2020365, 2020366, 2021001]),
        ("day", [330, 331, 401]),
    ],
)
def test_dates_without_separators_do_not_pass_for_numbers(cases, name, times):
    with pytest.raises(km.InputError, match="2020-03-31"):
        cases(table(**{name: times}, n=1))
    assert cases(table(**{name: [101, 102, 103]}, n=1)).index.tolist() == [101, 102, 103]


def test_mondays_beside_the_numbers_of_weeks_are_asked_about(cases):
    content = table(week=[10, 11, 12], date=["2020-03-02", "2020-03-09", "2020-03-16"], n=1)
    with pytest.warns(km.InputWarning) as warned:
        cases(content)
    assert "from its date" in cases(content, **advised(warned[0].message, "label")).attrs["read_as"]
