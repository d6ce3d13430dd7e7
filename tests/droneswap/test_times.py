import pytest

import droneswap
from droneswap.reading.times import read_times, seconds_of

DAY = 86400


def gaps(dates=None, **columns):
    count = len(next(iter(columns.values())))
    requests = {"x": [1] * count, "y": [1] * count, **columns}
    scenario = droneswap.load([{"id": "a", "x": 0, "y": 0}], [], requests, dates=dates)
    times = read_times(scenario.requests.table, scenario.dialect)
    return (times[1:] - times[0]).tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"time": ["100", "176500.0"]},
        {"time": ["2024-02-28T12:00:00", "2024-03-01 13:00"]},
        {"time": ["2024-02-28T12:00:00-08:00", "2024-03-01T14:00:00-07:00"]},
        {"time": ["2024-02-28T12:00:00Z", "2024-03-01 14:00:00 +0100"]},
        {"time": ["2024-02-28 12:00:00 UTC", "2024-03-01 13:00:00.000 UTC"]},
        {"time": ["2/28/2024 12:00 PM", "3/1/2024 1:00:00 pm"]},
        {"time": ["28.02.2024 12:00", "01.03.2024 13:00"]},
        {"time": ["28/02/24 12:00", "01/03/24 13:00"]},
        {"time": ["2024/2/28 12:00", "2024/03/01 13:00"]},
        {"time": ["Wed, 28 Feb 2024 12:00:00", "March 1, 2024 1:00 PM"]},
        {"time": ["28-Feb-24 12:00", "01-Mar-24 13:00"]},
        {"date": ["2024-02-28", "2024-03-01"], "time": ["12:00:00", "13:00"]},
        {"date": ["2024-02-28T00:00:00", "2024-03-01T00:00:00"], "time": ["12:00:00", "1:00 PM"]},
    ],
)
def test_spellings_of_the_same_two_times(columns):
    assert gaps(**columns) == [2 * DAY + 3600]


def test_dates_alone_and_the_option_that_settles_their_order():
    assert gaps(date=["1/2/2024", "1/3/2024", "1/13/2024"]) == [DAY, 11 * DAY]
    assert gaps("dmy", date=["1/2/2024", "1/3/2024"]) == [29 * DAY]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["13/01/2024", "01/13/2024"], "row 2, column 'time': '01/13/2024' has the month first"),
        (["2024-01-01T00:00Z", "2024-01-01T01:00"], "row 2, column 'time': .* has no offset"),
        (["2024-01-01", "2024-02-30"], "row 2, column 'time': '2024-02-30' is not a date"),
        (["2024-01-01", "March 2024"], "row 2, column 'time': 'March 2024' is not a date"),
        (["2024-01-01", ""], "row 2, column 'time'"),
        (["5", "inf"], "row 2, column 'time': 'inf' is not a finite number"),
    ],
)
def test_bad_times_name_their_row(times, message):
    with pytest.raises(droneswap.InputError, match=message):
        gaps(time=times)


def test_numbers_that_look_like_a_spreadsheets_days_get_a_notice():
    def notices(*times):
        requests = [{"x": 1, "y": 1, "time": time} for time in times]
        return " ".join(droneswap.load([{"id": "a", "x": 0, "y": 0}], [], requests).notices)

    assert "looks like a spreadsheet's day number" in notices(46156.458449, 46157.5)
    assert "day number" not in notices(46156.5, 46190)


@pytest.mark.parametrize("text", ["2026/05/14 15:00", "14 May 2026 3:00 PM", "May 14, 2026 17:00 +02:00"])
def test_a_live_event_may_spell_its_time_in_any_form_that_is_never_ambiguous(text):
    assert seconds_of(text) == seconds_of("2026-05-14T15:00:00Z")
