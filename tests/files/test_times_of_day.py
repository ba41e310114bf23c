"""Contact lists whose day and time of day are apart, and tables with times to spare."""

import re
from datetime import date, time, timedelta

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import kermack as km

IN_HOURS = {"temporal": True, "time_unit": "hour"}
DATES = ["2022-02-28", "2022-02-28", "2022-03-02", "2022-03-02"]


def table(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame({"i": range(size), "j": range(1, size + 1), **columns})


def text(**columns):
    return table(**columns).to_csv(index=False)


def starts(network):
    return network.timetable.contacts["start"].tolist()


@pytest.mark.parametrize(
    "days", [{"date": DATES}, {"day": [1, 1, 3, 3]}, {"date": [44620, 44620, 44622, 44622]}]
)
@pytest.mark.parametrize(
    "times",
    [
        {"time": ["7:30", "14:00", "9:00", "15:30"]},
        {"time": ["0730", "1400", "0900", "1530"]},
        {"time": ["073000", "140000", "090000", "153000"]},
        {"time": [27_000, 50_400, 32_400, 55_800]},
        {"time_min": [450, 840, 540, 930]},
        {"time (h)": [7.5, 14, 9, 15.5]},
    ],
)
def test_a_day_and_its_time_are_joined(read, days, times):
    network = read(text(**days, **times), **IN_HOURS)
    assert starts(network) == pytest.approx([0, 6.5, 49.5, 56])
    assert km.read_network(table(**days, **times), **IN_HOURS) == network


def test_many_values_show_hours_and_minutes_without_zeros_in_front():
    minutes = np.arange(500, 900, 13)
    days = np.arange(minutes.size) // 16
    contacts = table(date=20220301 + days, time=minutes // 60 * 100 + minutes % 60)
    network = km.read_network(contacts, **IN_HOURS)
    assert starts(network) == pytest.approx(24 * days + (minutes - 500) / 60)


def test_numbers_keep_their_unit_when_joined(read):
    network = read(text(day=[1, 1, 2, 3], hour=[8, 9, 10, 11]), temporal=True, resolution=0.5)
    assert starts(network) == [0, 1, 26, 51]
    assert network.duration == 51.5


@pytest.mark.parametrize("times", [[730, 800, 900, 1530], [27_000, 28_800, 32_400, 55_800]])
def test_what_may_be_a_time_of_day_is_warned_of(read, times):
    content = text(date=DATES, time=times)
    with pytest.warns(km.InputWarning, match="date is ignored.*08:15:00") as caught:
        network = read(content, **IN_HOURS)
    [columns] = re.findall('columns="(.*?)"', str(caught[0].message))
    assert read(content, columns=columns, **IN_HOURS) == network


@pytest.mark.parametrize("times", [[0, 20, 50_000, 50_020], [27_000, 27_020, 200_000, 200_020]])
def test_a_clock_that_runs_on_is_left_alone(read, times):
    network = read(text(date=DATES, time=times), temporal=True)
    assert starts(network) == [moment - times[0] for moment in times]


@pytest.mark.parametrize("days", [[30, 31, 1], [6, 7, 1]])
def test_days_that_start_again_are_not_sorted(read, days):
    with pytest.raises(km.InputError, match="column called date"):
        read(text(day=days, time=["08:00", "08:00", "08:00"]), **IN_HOURS)


def test_times_of_day_alone_must_be_of_one_day(read):
    assert starts(read(text(time=["0830", "0900", "1000"]), **IN_HOURS)) == [0, 0.5, 1.5]
    with pytest.raises(km.InputError, match=r"line 4.*goes back"):
        read(text(time=["22:00:00", "23:00:00", "01:00:00"]), **IN_HOURS)


def test_a_workbooks_times_and_durations(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["i", "j", "date", "time", "duration"])
    book.active.append([1, 2, date(2022, 2, 28), time(7, 30), time(0, 45)])
    book.active.append([2, 3, date(2022, 3, 1), time(9), timedelta(hours=26)])
    book.save(tmp_path / "contacts.xlsx")
    expected = km.TemporalNetwork.from_contacts([1, 2], [2, 3], [0, 25.5], [0.75, 51.5])
    assert km.read_network(tmp_path / "contacts.xlsx", **IN_HOURS) == expected


def test_an_end_may_have_a_date_of_its_own(read):
    content = text(date=["2022-02-28"], time=["23:00"], end=["2022-03-01 01:00"])
    assert read(content, **IN_HOURS).duration == 2


@pytest.mark.parametrize("kind", [int, float])
def test_packed_dates_do_not_count_seconds_unseen(read, kind):
    content = text(date=np.array([20220228, 20220301, 20220303], kind))
    with pytest.warns(km.InputWarning, match='time_unit="day"'):
        read(content, temporal=True)
    for unit in "day", 86_400:
        assert read(content, temporal=True, time_unit=unit).duration == 4


@pytest.mark.parametrize("durations", [["0:10:00", "0:30:00"], pd.to_timedelta([10, 30], "min")])
def test_advice_on_durations_that_are_no_numbers_can_be_followed(durations):
    contacts = pd.DataFrame({"i": 1, "j": 2, "time_min": [0, 50], "duration": durations})
    with pytest.warns(km.InputWarning, match="temporal=True"):
        km.Network.from_pandas(contacts)
    assert km.read_network(contacts, temporal=True).aggregate().to_scipy().max() == 0.5


@pytest.mark.parametrize(
    "spare",
    [{"date": ["2022-03-01", "early March"]}, {"time": [1, 2], "duration": [5, 60]}],
)
def test_a_table_of_pairs_may_have_times_to_spare(spare):
    assert km.Network.from_pandas(table(**spare)) == km.Network.from_edges([(0, 1), (1, 2)])


def test_words_in_an_attribute_called_w_are_no_weights():
    assert not km.Network.from_networkx(nx.Graph([(1, 2, {"w": "ward"})])).weighted
