from math import degrees

import pytest

from drivetree.trees import load_mission
from drivetree.world.environment.dates import iso_date
from drivetree.world.environment.weather_record import read_record
from drivetree.world.faults import InputError

PLAIN = "time_utc,wind_ms,wind_from_deg,sw_down_wm2\n"
NOON = iso_date("2020-01-13T12:00Z")
KNOT = 1852 / 3600


def table(header, row):
    """Three rows, with {h} from 11 to 13."""
    return "\n".join([header, *(row.format(h=hour, local=hour + 2) for hour in (11, 12, 13))])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,time,wind speed (m/s),wind direction,ghi", "2020-01-13,{h}:00,6,200,400"),
        ("time;date;wind;wdir;ghi", "{h}00;13.01.2020;6;200;400"),
        ("time,wind,wdir,ghi", "13-Jan-20 {h}:00,6,200,400"),
        ("date,time,wind,wdir,ghi", '"January 13, 2020",{h}:00,6,200,400'),
        ("time (UTC),tz,wind,wdir,ghi", "2020-01-13T{h}:00,-3,6,200,400"),
        ("time,tz,wind,wdir,ghi", "2020-01-13T{local}:00:00.000+02:00,2,6,200,400"),
        ("time,tz,wind,wdir,ghi", "2020-01-13T{local}:00,Europe/Athens,6,200,400"),
        ("# Times are UTC+2\ntime,wind,wdir,ghi", "2020-01-13T{local}:00,6,200,400"),
        ("date,hour,wind,wdir,ghi", "2020-01-13T{h}:00,{h},6,200,400"),
        ("year,month,day,hour,min,max,wind,wdir,ghi", "20,1,13,{h},5,7,6,200,400"),
        ("time_utc,time_local,wind_ms,wind_kn,wdir,ghi", "2020-01-13T{h}:00,x,6,12,200,400"),
        ("date,time (hh:mm),wind,wdir,ghi,wind unit", "2020-01-13,{h}:00,21.6,200,400,km/h"),
        ("date,hour,wind,wdir,ghi", "2020-01-13,{h},6,200,400"),
        ("time,wspd_u,wspd_l,wdir_u,dsr,dsr_cor", "2020-01-13 {h}:00:00,6,1,200,400,1"),
        (
            " Year MonthOfYear DayOfMonth HourOfDay(UTC) WindSpeed(m/s) WindDirection(d)"
            " ShortwaveRadiationDown(W/m2) ShortwaveRadiationDown_Cor(W/m2)",
            " 2020    1   13   {h}    6.00   200.0   400.0  -999.0",
        ),
        (
            '"TOA5","st","CR1000"\n"TIMESTAMP","RECORD","WS_ms_Avg","WS_ms_Max","WindDir","SlrkW_Avg"'
            '\n"TS","RN","meters/second","meters/second","degrees","kW/m^2"\n"","","Avg","Max","Smp","Avg"',
            '"2020-01-13 {h}:00:00",0,6,9,200,0.4',
        ),
        ("time,wind,wdir,ghi\nUTC,knots,deg,W/m2", f"2020-01-13T{{h}}:00Z,{6 / KNOT},200,400"),
        ("time,Wind (km/h),wind dir (rad),ghi", "2020-01-13T{h}:00Z,21.6,3.4906585,400"),
        ("time,wind,unit,wdir,ghi", "2020-01-13T{h}:00Z,21.6,km/h,200,400"),
        ("time (UTC+2),wind,wdir,ghi", "2020-01-13 {local}:00,6,200,400"),
        ("date,time,tz,wind,wdir,ghi", "2020-01-13,{local}:00,+02:00,6,200,400"),
        ("time (local),wind,wdir,ghi", "2020-01-13T{local}:00+02:00,6,200,400"),
    ],
)
def test_a_station_s_file_is_read_as_it_comes(write, header, row):
    record = read_record(write("w.csv", table(header, row)))
    wind, bearing, sunlight = record.at(NOON)
    assert (record.start, record.end, record.warnings) == (NOON - 3600, NOON + 3600, ())
    assert (wind, degrees(bearing), sunlight) == pytest.approx((6, 200, 400))


def test_a_logger_s_midnight_ends_the_day(write):
    record = read_record(
        write("w.csv", PLAIN + "2020-01-13 23:00,1,0,0\n2020-01-13 24:00:00,1,0,0")
    )
    assert record.end == NOON + 12 * 3600


@pytest.mark.parametrize(
    "code", ["99.9", "9.9e1", "444.0", "999", "-6999", "7999", "-99.99", "NAN"]
)
def test_a_gap_code_is_a_gap_in_every_column(write, code):
    rows = f"2020-01-13T11:00Z,5,10,100\n2020-01-13T12:00Z,{code},{code},{code}\n"
    record = read_record(write("w.csv", f"{PLAIN}{rows}2020-01-13T13:00Z,7,30,300"))
    wind, bearing, sunlight = record.at(NOON)
    assert (wind, degrees(bearing), sunlight) == pytest.approx((6, 20, 200))


def test_a_code_is_a_gap_in_any_unit_and_spares_real_readings(write):
    rows = [f"2020-01-13,{100 * hour},{wind},99,9" for hour, wind in enumerate((20, 99.9, 20))]
    record = read_record(write("w.csv", "\n".join(["date,time,wind kn,wdir,ghi", *rows])))
    assert record.wind.values == pytest.approx([20 * KNOT] * 2)
    assert (len(record.wind_from.values), record.end - record.start) == (3, 7200)


def test_a_possible_reading_is_no_gap_code(write):
    record = read_record(
        write("w.csv", table("time,wind kph,wdir,ghi", "2020-01-13 {h}:00,99,99,444"))
    )
    wind, bearing, sunlight = record.at(NOON)
    assert (wind, degrees(bearing), sunlight) == pytest.approx((27.5, 99, 444))


@pytest.mark.parametrize(
    ("header", "row", "fault"),
    [
        (PLAIN + "UTC,knots,deg,W/m2", "2020-01-13 {h}:00,6,0,0", ":2: .* both 'ms' and 'knots'"),
        ("time,wind,wdir,ghi\n,mV,deg,W/m2", "2020-01-13 {h}:00,6,0,0", ":2: 'wind' is in 'mV'"),
        ("# in knots\ntime,wind,wdir,ghi", "2020-01-13 {h}:00,6,0,0", ":1: is the wind in 'knots'"),
        ("date,time (CEST),wind,wdir,ghi", "2020-01-13,{h}:00,6,0,0", ":1: cannot use 'time "),
        ("time (local),wind,wdir,ghi", "2020-01-13 {h}:00,6,0,0", ":1: cannot tell UTC from"),
        ("time,tz,wind,wdir,ghi", "2020-01-13 {h}:00,CET,6,0,0", ":2: cannot tell UTC from 'CET'"),
        ("date,time,wind,wdir,ghi", "2020-01-13,{h}:75,6,0,0", ":2: '11:75' is not a time"),
    ],
)
def test_what_cannot_be_used_is_refused(write, header, row, fault):
    with pytest.raises(InputError, match=fault):
        read_record(write("w.csv", table(header, row)))


def test_a_mission_warns_that_a_record_has_no_sunlight(write):
    write("w.csv", table("time,wind,wdir", "2020-01-13 {h}:00,6,0"))
    scenario = write("s.yaml", "version: 1\nweather: {file: w.csv}")
    (warning,) = load_mission("mascoma", scenario=scenario).simulation_warnings
    assert "the sky is clear" in warning.message


def test_a_real_toa5_table_gives_its_wind_but_not_its_raw_volts(shared_data):
    record = read_record(shared_data / "toa5" / "promice_cr1000_slimtable_head.dat")
    wind, bearing, sunlight = record.at(iso_date("2019-05-26T13:00Z"))
    assert (wind, degrees(bearing), sunlight) == (1.294, pytest.approx(226.7), None)
    assert "'Vx10^-5', which cannot be converted" in record.warnings[0].message
