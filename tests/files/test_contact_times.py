"""The clocks of contact lists, in files and in memory, and the cropping of recordings."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kermack as km

from support.cases import real_data

PEOPLE = ["1,2", "2,3", "3,4"]


def listed(name, times):
    return f"{name},i,j\n" + "".join(f"{t},{pair}\n" for t, pair in zip(times, PEOPLE, strict=True))


def spans(network):
    return np.array(network.timetable.contacts[["start", "end"]].tolist())


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("date", ["2021-04-29", "2021-04-30", "2021-05-02"]),
        ("date", [20210429, 20210430, 20210502]),
        ("t", [20210429, 20210430, 20210502]),
        ("time", [202104290800, 202104300800, 202105020800]),
        ("timestamp", [1619654400, 1619740800, 1619913600]),
        ("timestamp", [1619654400000, 1619740800000, 1619913600000]),
        ("date", [44315, 44316, 44318]),
        ("start", [44315.25, 44316.25, 44318.25]),
        ("time_min", [0, 1440, 4320]),
        ("time (h)", [8, 32, 80]),
        ("day", [1, 2, 4]),
        ("Day No", [1, 2, 4]),
        ("weekday", [1, 2, 4]),
        ("hour", [0, 24, 72]),
        ("t", [0, 86400, 259200]),
    ],
)
def test_a_named_unit_is_right_on_any_clock(read, save, name, times):
    content, options = listed(name, times), {"temporal": True, "time_unit": "day"}
    network = read(content, **options)
    assert spans(network) == pytest.approx(np.array([(0, 1), (1, 2), (3, 4)]))
    assert read(content, columns="t i j", **options) == network
    assert km.read_network(pd.read_csv(save(content)), **options) == network


def test_numbers_as_arguments_stay_in_the_files_units(read):
    content = listed("t", [1619654400000, 1619654420000, 1619654460000])
    network = read(content, temporal=True, time_unit=1000, resolution=5000)
    assert spans(network).tolist() == [[0, 5], [20, 25], [60, 65]]


@pytest.mark.parametrize("name", ["start", "time_of_day", "t"])
def test_the_seconds_of_a_school_day_are_no_dates(read, name):
    content = listed(name, [31220, 31240, 31280])
    network = read(content, columns="t i j", temporal=True, time_unit="minute")
    assert network.duration == pytest.approx(80 / 60)


def test_rows_need_not_be_in_order_of_time(read):
    assert spans(read(listed("t", [11, 12, 1]), temporal=True))[:, 0].tolist() == [10, 11, 0]
    with pytest.raises(km.InputError, match="start again"):
        read(listed("day", [30, 31, 1]), temporal=True)
    with pytest.raises(km.InputError, match="week does not rise from one year"):
        read("year,week,i,j\n2020,9,1,2\n2020,10,2,3\n2021,9,3,4", temporal=True)


def test_steps_do_not_pass_for_seconds_unseen(read):
    with pytest.warns(km.InputWarning, match="taken for seconds.*time_unit=86400"):
        read(listed("t", [1, 2, 4]), temporal=True, time_unit="day")
    assert read(listed("t", [1, 2, 4]), temporal=True, time_unit=1).duration == 4


@pytest.mark.parametrize(
    ("name", "times", "days"),
    [
        ("week", ["2020-W52", "2021-W01", "2021-W03"], [(0, 7), (14, 21), (28, 35)]),
        ("week", [1, 3, 5], [(0, 7), (14, 21), (28, 35)]),
        ("month", ["2021-01", "2021-02", "2021-04"], [(0, 31), (31, 59), (90, 120)]),
    ],
)
def test_a_whole_week_or_month_lasts_that_long(read, name, times, days):
    network = read(listed(name, times), temporal=True, time_unit="day")
    assert spans(network) == pytest.approx(np.array(days))


def test_the_calendar_can_be_stated(read, describe):
    content, options = listed("date", ["01/02/21", "02/02/21", "03/02/21"]), {"temporal": True}
    with pytest.raises(km.InputError, match="dayfirst=True"):
        read(content, **options)
    for dayfirst, last in (True, 2), (False, 59):
        network = read(content, dayfirst=dayfirst, time_unit="day", **options)
        assert spans(network)[-1, 0] == last
    weekly = listed("week", [202601, 202602, 202603])
    assert "at 2025-12-29" in describe(weekly, weeks="iso", **options)
    assert "at 2026-01-04" in describe(weekly, weeks="mmwr", **options)


@pytest.mark.parametrize(
    "content",
    [
        "i,j,start,end\n1,2,202103312300,202104010100",
        "i,j,start_min,end_h\n1,2,60,3",
        "i,j,timestamp,duration_min\n1,2,1619654400000,120",
        "i,j,day,duration_h\n1,2,5,2",
        "i,j,date,start,end\n1,2,20210331,08:00,10:00",
        "i,j,start_date,start_time,end_date,end_time\n1,2,2021-03-31,23:00,2021-04-01,01:00",
        "i,j,start,end\n1,2,12/03/2021 23:00,13/03/2021 01:00",
    ],
)
def test_an_end_is_on_the_clock_of_its_start(read, content):
    assert read(content, temporal=True, time_unit="hour").duration == pytest.approx(2)


def test_contacts_of_no_length_are_counted(read):
    content = "i,j,start,end\n1,2,2021-03-01,2021-03-01\n2,3,2021-03-01,2021-03-03"
    with pytest.warns(km.InputWarning, match="1 of 2 records end as they start"):
        read(content, temporal=True)


@pytest.mark.parametrize("zone", [None, "Europe/Vienna"])
@pytest.mark.parametrize("unit", ["s", "ns"])
def test_dates_and_timedeltas_in_memory(zone, unit):
    first = pd.Timestamp("2021-03-27 20:00", tz=zone)  # summer time begins that night
    offsets = pd.Series(pd.to_timedelta([0, 12], unit="h")).dt.as_unit(unit)
    lengths = pd.to_timedelta([30, 90], unit="min").as_unit(unit)
    people = pd.DataFrame({"i": [1, 2], "j": [2, 3]})
    expected = km.TemporalNetwork.from_contacts([1, 2], [2, 3], [0, 12], [0.5, 13.5])
    for start in first + offsets, offsets:
        for ending in {"end": start + lengths}, {"duration": lengths}:
            table = people.assign(start=start, **ending)
            assert km.read_network(table, temporal=True, time_unit="hour") == expected
        with pytest.raises(km.InputError, match=r"np\.timedelta64\(1, 'D'\)"):
            km.TemporalNetwork.from_contacts(people.i, people.j, start, start + lengths)
        times = [(x - start.min()) / np.timedelta64(1, "h") for x in (start, start + lengths)]
        assert km.TemporalNetwork.from_contacts(people.i, people.j, *times) == expected
    with pytest.raises(km.InputError, match="timedelta"):
        km.read_network(table, weight="duration")


def test_a_date_and_a_timedelta_are_one():
    table = pd.DataFrame({"i": [1, 2], "j": [2, 3]}).assign(
        date=pd.to_datetime(["2021-05-01", "2021-05-03"]), time=pd.to_timedelta([8, 20], unit="h")
    )
    network = km.read_network(table, temporal=True, resolution=3600, time_unit="hour")
    assert spans(network).tolist() == [[0, 1], [60, 61]]


def test_a_clock_without_a_unit_has_that_of_its_durations(read):
    with pytest.warns(km.InputWarning, match="same unit"):
        assert read("i,j,t,duration_h\n1,2,0,48", temporal=True, time_unit="day").duration == 2


def test_dates_as_numbers_are_no_times_of_a_model():
    table = pd.DataFrame({"i": [1], "j": [2], "start": [20210430], "end": [20210502]})
    with pytest.warns(km.InputWarning, match="read_network"):
        km.TemporalNetwork.from_contacts(table.i, table.j, table.start, table.end)
    assert km.read_network(table, temporal=True, time_unit="day").duration == 2


contact = st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 12), st.integers(1, 4))


@settings(max_examples=40)
@given(st.lists(contact, max_size=10), st.integers(0, 5), st.integers(6, 14))
def test_a_crop_keeps_the_hours_within_it(rows, since, until):
    i, j, start, length = np.array([(0, 1, 0, 6), *rows]).T
    table = pd.DataFrame({"i": i, "j": j, "t": start, "duration": length})
    window = {"since": since, "until": until, "period": until - since}
    cropped = km.TemporalNetwork.from_contacts(i, j, start, start + length).crop(**window)
    assert km.read_network(table, temporal=True, **window) == cropped

    live = np.zeros((4, 4, 16), dtype=bool)
    for a, b, first, hours in zip(i, j, start, length, strict=True):
        live[a, b, first : first + hours] = live[b, a, first : first + hours] = a != b
    people = np.union1d(i, j)
    shares = live[np.ix_(people, people)][..., since:until].mean(axis=2)
    assert cropped.aggregate().to_scipy().toarray() == pytest.approx(shares)
    assert spans(cropped).min() == 0


def test_a_short_period_advises_a_crop(read):
    content = "i,j,start,end\n1,2,0,3\n2,3,6.5,7.5"
    with pytest.raises(km.InputError, match=r"until=7 \(--crop-until 7\), which loses 12.5%"):
        read(content, temporal=True, period=7)
    assert spans(read(content, temporal=True, period=7, until=7)).tolist() == [[0, 3], [6.5, 7]]
    with pytest.raises(km.InputError, match="until=7 "):
        read(content, temporal=True, since=2, period=5)
    with pytest.raises(km.InputError, match=r"would lose 75%.*time_unit"):
        read(content, temporal=True, period=1)
    with pytest.raises(km.InputError, match=r"\.crop\(until=7, period=7\)"):
        km.TemporalNetwork.from_contacts([1, 2], [2, 3], [0, 6.5], [3, 7.5], period=7)


def test_the_hospital_is_cropped_to_four_days():
    path = real_data("networks/detailed_list_of_contacts_Hospital.dat_.gz")
    options = {"columns": "t i j", "temporal": True, "time_unit": "day", "period": 4}
    with pytest.raises(km.InputError, match="until=4 ") as refusal:
        km.read_network(path, **options)
    times = pd.read_csv(path, sep="\t", header=None)[0]
    late = np.mean(times - times.min() >= 4 * 86_400)
    said = float(re.findall(r"([\d.]+)%", str(refusal.value))[0])
    assert said == pytest.approx(100 * late, rel=0.005)
    assert km.read_network(path, until=4, **options).duration == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": 2, "until": 2}, "not after since"),
        ({"since": 50}, "runs from 0 to 4"),
        ({"until": "2021-03-01"}, "not a finite number"),
        ({"weeks": "cdc"}, "iso, mmwr"),
        ({"temporal": False, "until": 2}, "until does not apply"),
        ({"temporal": False, "dayfirst": True}, "dayfirst does not apply"),
    ],
)
def test_what_cannot_be_used_is_named(read, options, message):
    with pytest.raises(km.InputError, match=message):
        read(listed("t", [1, 2, 4]), **{"temporal": True} | options)
