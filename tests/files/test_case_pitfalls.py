"""Tables of cases in which one thing passes for another."""

import pandas as pd
import pytest

import kermack as km

OUTCOMES = (
    "id,onset,outcome,{}\n"
    "a,2014-04-07,NA,3\nb,2014-04-09,Death,5\nc,2014-04-09,Well,9\nd,2014-04-12,Death,7\n"
)
DEATHS = {"time": "onset", "where": {"outcome": "Death"}}


def table(name, times):
    return f"{name},cases\n" + "".join(f"{time},1\n" for time in times.split())


def days(series):
    return " ".join(series.index.strftime("%Y-%m-%d"))


@pytest.mark.parametrize("cells", ["<5 <5 9", "<5 ≤4 7*", "1-4 1-4 9", "* * suppressed", "- - -"])
def test_withheld_counts_do_not_give_way_to_another_column(cases, cells):
    rows = "".join(f"{day},{cell},0\n" for day, cell in enumerate(cells.split()))
    with pytest.raises(km.InputError, match=r"several columns.*'cases', 'deaths'"):
        cases("day,cases,deaths\n" + rows)


@pytest.mark.parametrize("key", ["id", "case_id", "RegionID", "fips", "Area code", "Unnamed: 0"])
def test_a_key_is_no_count(cases, key):
    assert cases(f"{key},day,cases\n1,1,5\n2,2,7").tolist() == [5, 7]
    assert cases(f"{key},day\n1,1\n2,2", column=key).tolist() == [1, 2]


@pytest.mark.parametrize("name", ["case_id", "No.", "Case nr", "Patient Number", "age_years"])
@pytest.mark.parametrize("time", [None, "onset"])
def test_a_case_a_day_is_neither_counts_nor_a_line_list(cases, name, time):
    with pytest.raises(km.InputError, match=r"equally many.*resample\('D', on='onset'\)"):
        cases(f"{name},onset,sex\n1,2014-04-07,f\n2,2014-04-09,m\n3,2014-04-10,m", time=time)


@pytest.mark.parametrize(
    "content",
    [
        OUTCOMES.format("age"),
        OUTCOMES.format("ct") + "e,2014-04-07,NA,2",
        OUTCOMES.format("age").replace("09,D", "09 10:00,D").replace("09,W", "09 11:00,W"),
    ],
)
def test_a_line_list_is_known_by_all_its_rows(cases, content):
    with pytest.warns(km.InputWarning, match="each of 2 rows"):
        assert cases(content, **DEATHS).tolist() == [1, 0, 0, 1]


def test_regions_that_start_on_different_days_are_no_line_list(cases):
    content = "day,state,fips,cases\n1,A,53,4\n2,A,53,6\n2,B,17,1"
    assert cases(content, time="day", where={"state": "A"}).tolist() == [4, 6]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("YEAR,WEEK", "2014,52 2014,53 2015,1", "2014-12-21 2014-12-28 2015-01-04"),
        ("MMWR Year,MMWR Week", "2021,1 2021,2", "2021-01-03 2021-01-10"),
        ("epiweek", "200853 200901", "2008-12-28 2009-01-04"),
        ("year,week", "2015,53 2016,1", "2015-12-28 2016-01-04"),
        ("week", "2015-W52 2016-W01", "2015-12-21 2016-01-04"),
        ("iso_year,iso_week", "2015,52 2016,1", "2015-12-21 2016-01-04"),
        ("Meldejahr,Meldewoche", "2020,KW53 2021,KW1", "2020-12-28 2021-01-04"),
        ("KW", "11/2020 12/2020", "2020-03-09 2020-03-16"),
        ("Woche", "53.2020 1.2021", "2020-12-28 2021-01-04"),
        ("Monat", "12.2020 01.2021", "2020-12-01 2021-01-01"),
        ("year,month", "2020,Dec 2021,January", "2020-12-01 2021-01-01"),
        ("Año,Mes,Dia", "2020,marzo,31 2020,abril,1", "2020-03-31 2020-04-01"),
    ],
)
def test_weeks_and_months(cases, header, rows, expected):
    assert days(cases(table(header, rows))) == expected


@pytest.mark.parametrize("times", ["1583020800 1583150400", "1583020800000 1583107200000"])
def test_unix_times_are_dates(cases, times):
    assert days(cases(table("date", times))) == "2020-03-01 2020-03-02"


def test_rows_that_are_counted_may_hold_counts(cases):
    with pytest.warns(km.InputWarning, match="as in 'AnzahlFaelle', name those"):
        cases("Tag,Kreis,AnzahlFaelle\n1,A,4\n2,A,6\n2,B,1", time="Tag")


def test_american_weeks_have_no_gap_where_iso_has_a_53rd(cases):
    with pytest.warns(km.InputWarning, match="MMWR.*iso_week"):
        series = cases(table("YEAR,WEEK", "2015,51 2015,52 2016,1"))
    assert series.index.tolist() == pd.date_range("2015-12-20", periods=3, freq="7D").tolist()


@pytest.mark.parametrize("times", ["0.5 1.0 1.5", "1.5 2.5 3.5", "1.25 1.50", "1948.04 1948.08"])
def test_decimal_times_stay_numbers(cases, times):
    assert cases(table("time", times)).index.tolist() == [*map(float, times.split())]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("day,cases\n1,<5\n2,<5\n3,12*", {}, "line 2.*'<5' is not a number.*NA"),
        ("town,1,2,3\nA,5,6,7\nB,<5,<5,<5", {}, "2 rows"),
        ("day,No.,deaths\n1,5,0\n2,9,1", {}, "several columns"),
        ("id,day,weight\n1,1,70\n2,2,81", {}, "'weight', which may be no counts"),
        (table("day", "29 30 1 2"), {}, "line 4.*start again"),
        (table("day", "2 1 365 364"), {}, "start again"),
        (table("week", "48 50 3 5"), {}, "start again"),
        (table("Tag", "30.03 31.03 01.04"), {}, "line 2.*a day and a month"),
        (table("t", "30.3 31.3 1.4"), {}, "a day and a month"),
        (table("date", "3.8 3.9 3.13"), {}, "a day and a month"),
        (table("week", "2020.52 2020.53 2021.01"), {}, "2020-W01"),
        (table("month", "2020.09 2020.1 2020.11"), {}, "2020-01"),
        (table("time", "202051 202052 202101"), {}, "Call the column week or month"),
        (table("Datum", "12.2020 01.2021"), {}, "Call the column week or month"),
        (table("year,week", "2017,52 2017,53"), {}, "line 3.*not a date"),
        (OUTCOMES.format("value"), DEATHS, "may have a row for each case.*'value'.*resample"),
        ("onset,outcome\n1,Death\n1,Death\n2,Death\n2,Well", DEATHS, "equally many"),
    ],
)
def test_what_could_be_misread_is_refused(cases, content, options, message):
    with pytest.raises(km.InputError, match=message):
        cases(content, **options)
