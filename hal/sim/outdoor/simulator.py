"""The outdoor simulator: a body in the weather, and the sensors that its robot file fits."""

from math import degrees, pi, radians
from typing import Any, ClassVar, Self

from drivetree.hal.readings import (
    CompassSample,
    GpsSample,
    MotorsSample,
    PayloadSample,
    Record,
    TiltSample,
    WheelsSample,
    WindSample,
)
from drivetree.hal.robot import Robot
from drivetree.hal.sim.battery import Battery
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.outdoor.body import RoverBody
from drivetree.hal.sim.outdoor.events import OutdoorEvent, OutdoorFailures
from drivetree.hal.sim.outdoor.exposure import Exposure
from drivetree.hal.sim.outdoor.gps import FIX_INTERVAL, GpsModel
from drivetree.hal.sim.outdoor.ground import Ground
from drivetree.hal.sim.outdoor.instruments import CompassModel, MotorSensors
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.simulator import Simulator
from drivetree.hal.sim.truth import Truth
from drivetree.world.environment.sun import sun_position
from drivetree.world.environment.weather import Spell, Weather
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.tuples import build
from drivetree.world.units import Speed

_ROUNDING = 1e-7
_SKY_INTERVAL = 30.0
_RECORD_INTERVAL = 60.0
_QUARTER_TURN = pi / 2
_UNDATED_SUN = radians(45)


class OutdoorTruth(Truth):
    """x and y are metres east and north of the start."""

    @property
    def wind(self) -> Speed:
        return float(self._world.exposure.wind)

    @property
    def position(self) -> LatLon:
        position: LatLon = self._world.body.position
        return position


class OutdoorSimulator(Simulator):
    """A skid-steered rover on snow, in the weather.

    Motion and power follow the ticks, gusts and fixes the seconds, and the sky a slower clock.
    """

    frame, suits = "earth", ("an outdoor robot", "GPS or a compass")
    scenario_model, default_scenario, truth = OutdoorScenario, "calm", OutdoorTruth
    event_model = OutdoorEvent
    troubles: ClassVar = {
        "storm": {"storm": "25 m/s", "for": "2 h"},
        "gps loss": {"gps": "lost", "for": "10 min"},
        "stuck": {"stuck": "high_centred"},
    }
    track_columns = (
        *("lat", "lon", "bearing_deg", "speed_m_s"),
        *("battery_percent", "wind_m_s", "sun_deg", "solar_w"),
    )
    body: RoverBody
    faults: OutdoorFailures

    stored: ClassVar[dict[str, Any]] = {
        **Simulator.stored,
        "body": RoverBody,
        "ground": Ground,
        "weather": Weather,
        "exposure": Exposure,
        "_receiver": GpsModel,
        "_compass": CompassModel,
        "_motors": MotorSensors,
        "_records": tuple[Record, ...],
        "_fix": GpsSample | None,
        "sun_elevation": float,
        "strongest_wind": float,
        "_next_second": float,
        "_next_sky": float,
        "_payload_time": float,
    }

    def __init__(
        self, robot: Robot, scenario: OutdoorScenario, start: LatLon, period: float, seed: int
    ) -> None:
        super().__init__(robot, scenario, period, seed)
        self.faults = OutdoorFailures()
        bearing = scenario.start.bearing if scenario.start else None
        self.ground = Ground(scenario.terrain.build(seed), robot.length, seed)
        self.body = RoverBody(robot.drive, scenario.errors, start, bearing, self.ground, seed)
        self.weather = scenario.weather.build(random_stream(seed, "weather"))
        self.exposure = Exposure(robot.length, seed)
        self.battery = Battery(robot.power, scenario.battery)
        self.sun_elevation = _UNDATED_SUN
        self.strongest_wind = 0.0
        self._date = scenario.start_date
        self._fitted = set(robot.sensors)
        self._receiver = GpsModel(scenario.errors, seed)
        self._compass = CompassModel(scenario.errors.compass_noise, seed)
        self._motors = MotorSensors(robot.currents, seed)
        self._fix: GpsSample | None = None
        self._stance: tuple[float, float, tuple[int, ...]] = (0.0, 0.0, ())
        """Roll, pitch and the wheels that are in the air, which two sensors share."""
        self._next_second = self._next_sky = self._payload_time = 0.0
        self._follow_timeline(0.0)
        self._each_second(0.0)

    @classmethod
    def build(
        cls, robot: Robot, scenario: OutdoorScenario, period: float, seed: int, origin: LatLon
    ) -> Self:
        return cls(robot, scenario, origin, period, seed)

    def sense_gps(self) -> GpsSample | None:
        return self._fix

    def sense_compass(self) -> CompassSample:
        return self._compass.sample(self.time, self.body)

    def sense_wheels(self) -> WheelsSample:
        return build(WheelsSample, (self.time, self.body.left, self.body.right, None))

    def sense_tilt(self) -> TiltSample:
        return build(TiltSample, (self.time, self._stance[0], self._stance[1]))

    def sense_wind(self) -> WindSample:
        speed, angle = self.exposure.apparent(self.body)
        return build(WindSample, (self.time, speed, angle))

    def sense_motors(self) -> MotorsSample:
        return self._motors.sample(self.time, self.body, self._stance[2], self.faults.motors)

    def sense_payload(self) -> PayloadSample:
        return build(PayloadSample, (self.time, self.command.payload))

    def track_row(self) -> tuple[str, ...]:
        body, battery = self.body, self.battery
        position = body.position
        lat, lon = position.degrees
        bearing = degrees(body.frame.bearing(body.heading, position))
        return (
            *(f"{lat:.8f}", f"{lon:.8f}", f"{bearing:.1f}", f"{body.speed:z.2f}"),
            *(f"{100 * battery.charge:.1f}", f"{self.exposure.wind:.1f}"),
            *(f"{degrees(self.sun_elevation):z.1f}", f"{battery.supply:.0f}"),
        )

    def score(self) -> dict[str, object]:
        return {
            "disaster": self.disaster,
            "lowest_battery_percent": round(100 * self.battery.lowest, 1),
            "energy_used_wh": round(self.battery.used / 3600, 1),
            "strongest_wind_m_s": round(self.strongest_wind, 1),
            "terrain_events": dict(self.ground.met),
        }

    def _advance(self, until: float) -> None:
        """Steps end on each second, so that the world keeps its time whatever the tick rate."""
        time = self.time
        body = self.body
        command = self.command
        faults = self.faults
        payload = command.payload
        while time < until and not self.disaster:
            end = self._next_second if self._next_second < until - _ROUNDING else until
            duration = end - time
            self.distance += body.move(command, time, duration, faults.motors)
            self.battery.step((abs(body.left) + abs(body.right)) * 0.5, payload, duration)
            if payload:
                self._run_payload(end, duration)
            else:
                self._payload_time = 0.0
            time, due = end, end + _ROUNDING
            if due >= self._timeline.next_at or due >= faults.next_end:
                self._follow_timeline(due)
            if time > self._next_second - _ROUNDING:
                self._each_second(time)
            self._judge()

    def _each_second(self, time: float) -> None:
        self._next_second += FIX_INTERVAL
        body, weather = self.body, self.weather
        if time > self._next_sky - _ROUNDING:
            self._move_sky(self._next_sky)
        # Bearings are taken at the start: near a pole, north swings round as the rover passes.
        self.exposure.step(weather.wind, _QUARTER_TURN - weather.wind_from, body)
        if "gps" in self._fitted:
            self._fix = self._receiver.fix(time, body.frame, body.x, body.y, self.faults.gps)

    def _move_sky(self, time: float) -> None:
        self._next_sky += _SKY_INTERVAL
        date = time + (self._date or 0.0)
        if self._date is not None:
            self.sun_elevation = sun_position(self.body.position, date).elevation
        self.weather.advance(time, date, self.sun_elevation)
        self.battery.set_sunlight(self.weather.sunlight)
        self.strongest_wind = max(self.strongest_wind, self.weather.wind)

    def _run_payload(self, time: float, duration: float) -> None:
        self._payload_time += duration
        if self._payload_time > _RECORD_INTERVAL - _ROUNDING:
            self._payload_time -= _RECORD_INTERVAL
            if "payload" in self._fitted and "payload" not in self.faults.sensors:
                self._records += (Record(time, f"sunlight {self.weather.sunlight:.0f} W/m2"),)

    def _disturb(self, event: ScenarioEvent, time: float, end: float) -> None:
        assert isinstance(event, OutdoorEvent)
        body = self.body
        if event.storm:
            self.weather.spells.append(Spell(time, end, event.storm, wind_from=event.wind_from))
        elif event.cloud is not None:
            self.weather.spells.append(Spell(time, end, cover=event.cloud))
        elif event.stuck:
            way = body.heading + (pi if body.speed < 0 else 0.0)
            self.ground.add_feature(event.stuck, event.lasting or 0.0, time, body.x, body.y, way)

    def _judge(self) -> None:
        if self.ground.slope and self.ground.has_tipped:
            self.disaster = "tipped over: it drove on past the tilt limit"
        elif self.exposure.strain >= 1.0:
            self.disaster = f"tipped over: it was side-on to a wind of {self.weather.wind:.0f} m/s"
        elif self.exposure.drift >= 1.0:
            self.disaster = "buried: it stood too long in drifting snow"
        elif self.battery.charge <= 0.0:
            self.disaster = "stranded: the battery is flat"
        else:
            return
        self.body.left = self.body.right = self.body.speed = 0.0

    def _prepare_sensors(self) -> None:
        body = self.body
        self._stance = self.ground.attitude(body.x, body.y, body.heading)
