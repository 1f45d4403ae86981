from math import degrees

import pytest

from drivetree.world.environment.dates import iso_date
from drivetree.world.environment.weather_record import read_record
from drivetree.world.faults import InputError

HEADER = "time_utc,wind_ms,wind_from_deg,sw_down_wm2\n"
START = iso_date("2006-01-13")


@pytest.mark.parametrize(
    "text",
    [
        HEADER
        + "2006-01-13T00:00Z,2.5,350,100\n2006-01-13T01:00Z,,,\n2006-01-13T02:00Z,4.5,30,300",
        HEADER
        + "1/13/06 2:00 AM,4.5,30,300\n1/13/06 1:00 AM,NaN,-999,\n1/13/06 12:00 AM,2.5,350,100",
        HEADER + "38730,2.5,350,100\n38730.083333,4.5,30,300",
        "Dome C\nTime;Wind speed (m/s);Wind direction;Sunlight (W/m²)\n"
        "13.01.2006 00:00;2,5;350;100\n13.01.2006 02:00;4,5;30;300",
    ],
)
def test_short_gaps_are_bridged_however_the_file_is_saved(write, text):
    wind, bearing, sunlight = read_record(write("weather.csv", text)).at(START + 3600)
    assert (wind, degrees(bearing), sunlight) == pytest.approx((3.5, 10, 200))


def test_the_nearest_day_fills_a_long_gap_in_the_sunlight_and_the_record_repeats(write):
    rows = [
        f"2006-01-{13 + day}T{hour:02}:00Z,{day},0,{'' if day == 1 else 10 * hour}"
        for day in range(3)
        for hour in range(24)
    ]
    record = read_record(write("weather.csv", HEADER + "\n".join(rows)))
    assert record.at(START + 30 * 3600) == (1, 0, 60)
    assert record.at(START + (72 + 54) * 3600) == (2, 0, 60)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("2006-01-01,1,0,0\nnoon,1,0,0", ":3: 'noon' is not a date"),
        ("01/02/2006,1,0,0\n01/03/2006,1,0,0", ":2: is the day or the month first"),
        ("2006-01-01,1,0,0\n2006-01-02,calm,0,0", ":3: wind_ms is 'calm'"),
        ("2006-01-01,1,400,0\n2006-01-02,1,0,0", ":2: wind_from_deg is '400'"),
        ("2006-01-01,1,0,0\n2006-01-01,2,0,0", ":3: 2006-01-01T00:00Z is on line 2 too"),
        ("2006-01-01,,0,0\n2006-01-02,,0,0", "wind_ms has no values"),
        ("", "at least two rows"),
    ],
)
def test_faults_name_the_line_and_the_cause(write, rows, fault):
    with pytest.raises(InputError, match=fault):
        read_record(write("weather.csv", HEADER + rows))


@pytest.mark.parametrize(
    ("name", "date", "wind"),
    [("domec_2005-06", "2006-01-01T01:00Z", 7.0), ("eastgrip_2018", "2018-05-31T01:00Z", 5.0)],
)
def test_real_records_give_weather_for_every_hour(shared_data, name, date, wind):
    record = read_record(shared_data / "weather" / f"{name}_hourly.csv")
    assert record.at(iso_date(date))[0] == wind
    hours = range(int(record.start), int(record.end), 3600)
    assert all(0 <= record.at(hour)[2] <= 800 for hour in hours)
