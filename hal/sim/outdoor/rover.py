"""The simulated rover: a body in the weather, and the sensors that its robot file fits."""

from collections import deque
from math import degrees, inf, pi, radians
from typing import ClassVar

from drivetree.hal.interface import Command, Message
from drivetree.hal.readings import (
    GpsSample,
    LinkSample,
    PayloadSample,
    PowerSample,
    Readings,
    Record,
    TiltSample,
    WheelsSample,
    WindSample,
)
from drivetree.hal.robot import Robot
from drivetree.hal.sim.battery import Battery
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.faults import Failures
from drivetree.hal.sim.outdoor.body import RoverBody
from drivetree.hal.sim.outdoor.exposure import Exposure
from drivetree.hal.sim.outdoor.ground import Ground
from drivetree.hal.sim.outdoor.instruments import CompassModel, MotorSensors
from drivetree.hal.sim.outdoor.receiver import FIX_INTERVAL, Receiver
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.simulator import Simulator, random_stream
from drivetree.hal.sim.timeline import Timeline
from drivetree.world.environment.sun import sun_position
from drivetree.world.environment.weather import Spell, Weather
from drivetree.world.geometry.geodesy import LatLon
from drivetree.world.tuples import build

_ROUNDING = 1e-7
_SKY_INTERVAL = 30.0
_RECORD_INTERVAL = 60.0
_QUARTER_TURN = pi / 2
_UNDATED_SUN = radians(45)


class Rover(Simulator):
    """Motion and power follow the ticks, gusts and fixes the seconds, the sky a slower clock."""

    track_columns = (
        *("lat", "lon", "bearing_deg", "speed_m_s"),
        *("battery_percent", "wind_m_s", "sun_deg", "solar_w"),
    )

    stored: ClassVar[dict[str, object]] = {
        **Simulator.stored,
        "body": RoverBody,
        "ground": Ground,
        "weather": Weather,
        "exposure": Exposure,
        "battery": Battery,
        "faults": Failures,
        "_timeline": Timeline,
        "heard": deque[Message],
        "_orders": tuple[str, ...],
        "_receiver": Receiver,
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
        super().__init__(period)
        bearing = scenario.start.bearing if scenario.start else None
        self.ground = Ground(scenario.terrain.build(seed), robot.length, seed)
        self.body = RoverBody(robot.drive, scenario.errors, start, bearing, self.ground, seed)
        self.weather = scenario.weather.build(random_stream(seed, "weather"))
        self.exposure = Exposure(robot.length, seed)
        self.battery = Battery(robot.power, scenario.battery)
        self.faults = Failures()
        self.sun_elevation = _UNDATED_SUN
        self.strongest_wind = 0.0
        self.heard: deque[Message] = deque(maxlen=100)
        """The newest lines to have reached the operator."""
        self._date = scenario.start_date
        self._fitted = set(robot.sensors)
        self._receiver = Receiver(scenario.errors, seed)
        self._compass = CompassModel(scenario.errors.compass_noise, seed)
        self._motors = MotorSensors(robot.currents, seed)
        self._timeline = Timeline(scenario.timeline)
        self._orders: tuple[str, ...] = ()
        self._records: tuple[Record, ...] = ()
        self._fix: GpsSample | None = None
        self._next_second = self._next_sky = self._payload_time = 0.0
        self._follow_timeline(0.0)
        self._each_second(0.0)

    def inject(self, event: ScenarioEvent) -> None:
        self._begin(event, self.time)

    def send(self, command: Command) -> None:
        self.command = command
        if command.messages and self.faults.link_is_up:
            self.heard.extend(command.messages)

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
            self.battery.run((abs(body.left) + abs(body.right)) * 0.5, payload, duration)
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
        self.exposure.blow(weather.wind, _QUARTER_TURN - weather.wind_from, body)
        if "gps" in self._fitted:
            self._fix = self._receiver.fix(time, body.frame, body.x, body.y, self.faults.gps)

    def _move_sky(self, time: float) -> None:
        self._next_sky += _SKY_INTERVAL
        date = time + (self._date or 0.0)
        if self._date is not None:
            self.sun_elevation = sun_position(self.body.position, date).elevation
        self.weather.advance(time, date, self.sun_elevation)
        self.battery.shine(self.weather.sunlight)
        self.strongest_wind = max(self.strongest_wind, self.weather.wind)

    def _run_payload(self, time: float, duration: float) -> None:
        self._payload_time += duration
        if self._payload_time > _RECORD_INTERVAL - _ROUNDING:
            self._payload_time -= _RECORD_INTERVAL
            if "payload" in self._fitted and "payload" not in self.faults.sensors:
                self._records += (Record(time, f"sunlight {self.weather.sunlight:.0f} W/m2"),)

    def _follow_timeline(self, time: float) -> None:
        if time >= self.faults.next_end:
            self.faults.review(time)
        while self._timeline.next_at <= time:
            event = self._timeline.take()
            self._begin(event, event.at)

    def _begin(self, event: ScenarioEvent, time: float) -> None:
        end, body = time + (event.lasting or inf), self.body
        if event.say is not None:
            if self.faults.link_is_up:
                self._orders += (event.say,)
        elif event.storm:
            self.weather.spells.append(Spell(time, end, event.storm, wind_from=event.wind_from))
        elif event.cloud is not None:
            self.weather.spells.append(Spell(time, end, cover=event.cloud))
        elif event.stuck:
            way = body.heading + (pi if body.speed < 0 else 0.0)
            self.ground.put(event.stuck, event.lasting or 0.0, time, body.x, body.y, way)
        else:
            self.faults.add(event, time, end)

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

    def _sense(self) -> Readings:
        time = self.time
        body = self.body
        battery = self.battery
        faults = self.faults
        alive = self._fitted - faults.sensors if faults.sensors else self._fitted
        roll, pitch, hanging = self.ground.stance(body.x, body.y, body.heading)
        wind_speed, wind_angle = self.exposure.apparent(body)
        readings = (
            time,
            self._fix if "gps" in alive else None,
            self._compass.sample(time, body) if "compass" in alive else None,
            build(WheelsSample, (time, body.left, body.right, None)) if "wheels" in alive else None,
            build(TiltSample, (time, roll, pitch)) if "tilt" in alive else None,
            build(WindSample, (time, wind_speed, wind_angle)) if "wind" in alive else None,
            build(PowerSample, (time, battery.charge, battery.supply, battery.load))
            if "power" in alive
            else None,
            self._motors.sample(time, body, hanging, faults.motors) if "motors" in alive else None,
            build(LinkSample, (time, faults.link_is_up)) if "link" in alive else None,
            build(PayloadSample, (time, self.command.payload)) if "payload" in alive else None,
            None,  # contact
            None,  # range
            None,  # base
            None,  # start
            self._orders,
            self._records,
            None,  # docked
            (),  # devices
        )
        self._orders = self._records = ()
        return build(Readings, readings)
