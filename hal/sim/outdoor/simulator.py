"""The outdoor simulator: a body in the weather, and the sensors that its robot file fits."""

from functools import lru_cache
from math import degrees, hypot, inf, pi, radians
from typing import Any, ClassVar, Self

from drivetree.hal.readings import (
    CompassSample,
    ContactSample,
    GpsSample,
    MotorsSample,
    PayloadSample,
    RangeSample,
    Record,
    TiltSample,
    WheelsSample,
    WindSample,
)
from drivetree.hal.robot import Robot
from drivetree.hal.sim.battery import Battery
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.events import ScenarioEvent
from drivetree.hal.sim.outdoor.anemometer import AnemometerModel, Rime, rime_on
from drivetree.hal.sim.outdoor.body import Attitude, OutdoorBody
from drivetree.hal.sim.outdoor.delays import ROUNDING, CommandDelay
from drivetree.hal.sim.outdoor.events import OutdoorEvent, OutdoorFailures
from drivetree.hal.sim.outdoor.exposure import Exposure
from drivetree.hal.sim.outdoor.fault_menu import OutdoorFaultMenu
from drivetree.hal.sim.outdoor.gps import GpsModel
from drivetree.hal.sim.outdoor.ground import Ground
from drivetree.hal.sim.outdoor.inclinometer import InclinometerModel
from drivetree.hal.sim.outdoor.instruments import CompassModel, MotorSensors
from drivetree.hal.sim.outdoor.obstacles import Obstacles
from drivetree.hal.sim.outdoor.range_finders import RangeFinders
from drivetree.hal.sim.outdoor.rover import CarBody, RoverBody
from drivetree.hal.sim.outdoor.scenario import OutdoorScenario
from drivetree.hal.sim.shapes import Shape
from drivetree.hal.sim.simulator import Simulator
from drivetree.hal.sim.truth import Truth
from drivetree.world.environment.sun import sun_position
from drivetree.world.environment.weather import Spell, Weather
from drivetree.world.faults import Faults
from drivetree.world.files.documents import Pairs
from drivetree.world.geofence.margin import RTK_ACCURACY
from drivetree.world.geometry.geodesy import LatLon, LocalFrame
from drivetree.world.state.stored import Added, State
from drivetree.world.tuples import build
from drivetree.world.units import DAY, Distance, Speed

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

    @property
    def touches(self) -> int:
        return int(self._world.obstacles.touches)

    @property
    def clearance(self) -> Distance:
        return float(self._world.obstacles.gap)


class OutdoorSimulator(Simulator):
    """A rover on snow, in the weather.

    Motion and power follow the ticks, gusts the seconds, and the sky a slower clock.
    """

    frame, suits = "earth", ("an outdoor robot", "GPS or a compass")
    scenario_model, default_scenario, truth = OutdoorScenario, "calm", OutdoorTruth
    event_model, fault_menu = OutdoorEvent, OutdoorFaultMenu()
    troubles: ClassVar = {
        "storm": {"storm": "25 m/s", "for": "2 h"},
        "gps loss": {"gps": "lost", "for": "10 min"},
        "stuck": {"stuck": "high_centred"},
    }
    track_columns = (
        *("lat", "lon", "bearing_deg", "speed_m_s"),
        *("battery_percent", "wind_m_s", "sun_deg", "solar_w"),
    )
    body: OutdoorBody
    faults: OutdoorFailures

    stored: ClassVar[dict[str, Any]] = {
        **Simulator.stored,
        "body": OutdoorBody,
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
        "_commands": Added(CommandDelay),
        "_inclinometer": Added(InclinometerModel),
        "_anemometer": Added(AnemometerModel),
        "_next_stop": Added(float),
        "obstacles": Added(Obstacles),
        "_finders": Added(RangeFinders),
    }

    def __init__(
        self, robot: Robot, scenario: OutdoorScenario, start: LatLon, period: float, seed: int
    ) -> None:
        super().__init__(robot, scenario, period, seed)
        self.faults = OutdoorFailures()
        self.drawn = drawn = scenario.errors.draw(seed)
        if scenario.errors.gps_error <= RTK_ACCURACY:
            self.track_spacing = 0.05
        self._errors, self._seed, self._radio_range = scenario.errors, seed, drawn.radio_range
        self.obstacles = Obstacles(robot, scenario.solid_shapes(robot, start, seed))
        self._finders = RangeFinders(robot, scenario.errors, seed) if robot.beams else None
        self._start = start
        self.body = self._make_body(robot, scenario, start, seed)
        if self.obstacles.fixed or any(event.obstacle for event in scenario.timeline):
            self.body.obstacles = self.obstacles
        self.weather = scenario.weather.build(random_stream(seed, "weather"))
        self.exposure = Exposure(robot.length, seed)
        self.battery = Battery(robot.power, scenario.battery)
        self.sun_elevation = _UNDATED_SUN
        self.strongest_wind = 0.0
        self._date, self._pad = scenario.start_date, scenario.charger
        self._fitted = set(robot.sensors)
        self._receiver = GpsModel(scenario.errors, robot.antenna, seed)
        self._commands = CommandDelay(drawn.command_delay) if drawn.command_delay else None
        self._inclinometer: InclinometerModel | None = None
        if drawn.tilt_noise or drawn.tilt_lag or drawn.tilt_delay or drawn.shock_every:
            self._inclinometer = InclinometerModel(drawn, self.body, period, seed)
        self._anemometer = AnemometerModel(drawn.vane_offset)
        self._compass = CompassModel(scenario.errors.compass_noise, seed)
        self._motors = MotorSensors(robot.currents, seed)
        self._fix: GpsSample | None = None
        self._stance: Attitude = (0.0, 0.0, ())
        """What the tilt sensor reads, and the wheels that are in the air."""
        self._next_second = self._next_sky = self._payload_time = 0.0
        self._next_stop = 0.0
        """When a step must end, because something is due."""
        self._follow_timeline(0.0)
        self._do_what_is_due(0.0)

    @classmethod
    def build(
        cls, robot: Robot, scenario: OutdoorScenario, period: float, seed: int, origin: LatLon
    ) -> Self:
        return cls(robot, scenario, origin, period, seed)

    @classmethod
    def check(cls, robot: Robot, scenario: Any, document: Pairs, faults: Faults) -> None:
        if scenario.charger and not (robot.power and robot.power.charger):
            faults.add(document.where_of("charger"), "the robot's file gives no power.charger")
        written = document.get("obstacles")
        for number, obstacle in enumerate(scenario.obstacles):
            if obstacle.shape.clearance(0.0, 0.0) <= robot.footprint.swing:
                problem = "this obstacle is where the robot starts; put it further from 0, 0"
                entry = written[number] if isinstance(written, list) else None
                faults.add(entry.where if isinstance(entry, Pairs) else document.where, problem)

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
        speed, angle = self._anemometer.read(speed, angle, self.faults.rime)
        return build(WindSample, (self.time, speed, angle))

    def sense_motors(self) -> MotorsSample:
        return self._motors.sample(self.time, self.body, self._stance[2], self.faults.motors)

    def sense_payload(self) -> PayloadSample:
        return build(PayloadSample, (self.time, self.command.payload))

    def sense_range(self) -> RangeSample:
        if self._finders is None:
            return RangeSample(self.time, ())
        body = self.body
        return self._finders.sample(self.time, body.pose, self.obstacles.near(body.x, body.y))

    def sense_contact(self) -> ContactSample:
        cliffs = (False,) * len(self._robot.cliff_sensors)
        return self.obstacles.contact(self.time, self.body.pose, cliffs)

    def outlines(self) -> list[tuple[LatLon, ...]]:
        return [_outline(each, self._start) for each in self.obstacles.shapes]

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
        drawn, days = self.drawn.summary(), range(int(self.time // DAY) + 1)
        rime = [
            {"part": each.part, "at_s": round(each.at), "for_s": round(each.lasting)}
            for each in map(self._rime_on, days)
            if each and each.at <= self.time
        ]
        return {
            "disaster": self.disaster,
            "lowest_battery_percent": round(100 * self.battery.lowest, 1),
            "energy_used_wh": round(self.battery.used / 3600, 1),
            "strongest_wind_m_s": round(self.strongest_wind, 1),
            "terrain_events": dict(self.body.met),
            **(self.obstacles.score() if self.body.obstacles else {}),
            **({"drawn": drawn} if drawn else {}),
            **({"rime": rime} if rime else {}),
        }

    def get_state(self) -> State:
        state = super().get_state()
        for part in ("_commands", "_inclinometer", "_finders"):
            if state[part] is None:
                del state[part]
        if not self.body.obstacles:
            del state["obstacles"]
        return state

    def set_state(self, state: State) -> None:
        # In an older checkpoint, nothing but the next second is due.
        super().set_state({"_next_stop": state["_next_second"]} | state)
        self._receiver.resume_at(self.time)
        self._check_radio()

    def _make_body(
        self, robot: Robot, scenario: OutdoorScenario, start: LatLon, seed: int
    ) -> OutdoorBody:
        """The body and the ground under it, which are all that another physics need replace."""
        bearing = scenario.start.bearing if scenario.start else None
        self.ground = Ground(scenario.terrain.build(seed), robot.length, seed)
        kind = CarBody if robot.drive.min_turn_radius else RoverBody
        return kind(robot, scenario.errors, start, bearing, self.ground, seed)

    def _advance(self, until: float) -> None:
        """Steps end when anything is due, so the world keeps its time whatever the tick rate."""
        time = self.time
        body = self.body
        command = self.command
        faults = self.faults
        payload = command.payload
        if commands := self._commands:
            commands.send(time, command)
            self._next_stop = min(self._next_stop, commands.next_at)
        while time < until and not self.disaster:
            end = self._next_stop if self._next_stop < until - ROUNDING else until
            if commands:
                command = commands.acting
            duration = end - time
            self.distance += body.move(command, time, duration, faults.motors)
            rims = (abs(body.left) + abs(body.right)) * 0.5
            if body.wheels:
                rims = sum(map(abs, body.wheels)) * 0.25
            self.battery.step(rims, payload, duration)
            if payload:
                self._run_payload(end, duration)
            else:
                self._payload_time = 0.0
            time, due = end, end + ROUNDING
            if due >= self._timeline.next_at or due >= faults.next_end:
                self._follow_timeline(due)
            if body.obstacles:
                body.obstacles.observe(time, body.pose)
            if time > self._next_stop - ROUNDING:
                self._do_what_is_due(time)
            self._judge()
        if self._radio_range:
            self._check_radio()

    def _do_what_is_due(self, time: float) -> None:
        if time > self._next_second - ROUNDING:
            self._each_second(time)
        stop = inf
        if "gps" in self._fitted:
            self._fix, stop = self._receiver.update(time, self.body, self.faults.gps, self._fix)
        if self._commands:
            self._commands.release(time)
            stop = min(stop, self._commands.next_at)
        if self._inclinometer:
            self._inclinometer.follow(time, self.body)
            stop = min(stop, self._inclinometer.next_at)
        self._next_stop = stop if stop < self._next_second - ROUNDING else self._next_second

    def _each_second(self, time: float) -> None:
        self._next_second += 1.0
        body, weather = self.body, self.weather
        if time > self._next_sky - ROUNDING:
            self._move_sky(self._next_sky)
        if pad := self._pad:
            is_on = hypot(body.x - pad.east, body.y - pad.north) <= pad.reach
            self.battery.set_supply(
                weather.sunlight, is_on_charger=is_on and abs(body.speed) < 0.01
            )
        # Bearings are taken at the start: near a pole, north swings round as the rover passes.
        self.exposure.step(weather.wind, _QUARTER_TURN - weather.wind_from, body)

    def _check_radio(self) -> None:
        reach = self._radio_range or inf
        self.faults.set_out_of_range(hypot(self.body.x, self.body.y) > reach)

    def _rime_on(self, day: int) -> Rime | None:
        return rime_on(day, self._errors, self._seed) if self._errors.rime_chance else None

    def _move_sky(self, time: float) -> None:
        self._next_sky += _SKY_INTERVAL
        date = time + (self._date or 0.0)
        if self._date is not None:
            self.sun_elevation = sun_position(self.body.position, date).elevation
        self.weather.advance(time, date, self.sun_elevation)
        self.battery.set_supply(self.weather.sunlight)
        self.strongest_wind = max(self.strongest_wind, self.weather.wind)
        if (rime := self._rime_on(int(time // DAY))) and time <= rime.at < self._next_sky:
            self.faults.add(OutdoorEvent(rime=rime.part), time, time + rime.lasting)

    def _run_payload(self, time: float, duration: float) -> None:
        self._payload_time += duration
        if self._payload_time > _RECORD_INTERVAL - ROUNDING:
            self._payload_time -= _RECORD_INTERVAL
            if "payload" in self._fitted and "payload" not in self.faults.sensors:
                self._records += (Record(time, f"sunlight {self.weather.sunlight:.0f} W/m2"),)

    def _disturb(self, event: ScenarioEvent, time: float, end: float) -> None:
        assert isinstance(event, OutdoorEvent)
        if event.storm:
            self.weather.spells.append(Spell(time, end, event.storm, wind_from=event.wind_from))
        elif event.cloud is not None:
            self.weather.spells.append(Spell(time, end, cover=event.cloud))
        elif event.stuck:
            self.body.meet(event.stuck, event.lasting or 0.0, time)
        elif event.obstacle:
            self.body.obstacles = self.obstacles
            self.obstacles.add(event.obstacle.shape, end)
            self.obstacles.observe(time, self.body.pose)

    def _judge(self) -> None:
        if self.body.has_tipped:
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
        self.body.wheels = ()

    def _prepare_sensors(self) -> None:
        body = self.body
        self._stance = body.attitude()
        if self._inclinometer and not self.disaster:
            tilt = self._inclinometer.sample(self.time, bool(body.left or body.right))
            self._stance = *tilt, self._stance[2]


@lru_cache(maxsize=12_000)  # The console asks for every frame.
def _outline(shape: Shape, start: LatLon) -> tuple[LatLon, ...]:
    frame = LocalFrame(start)
    return tuple(frame.to_latlon(*point) for point in shape.outline)
