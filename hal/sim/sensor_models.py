"""A user's Python functions that say what a simulated sensor reads."""

from collections.abc import Callable, Mapping
from random import Random
from traceback import extract_tb
from typing import Any, ClassVar, NamedTuple

from drivetree.hal.interface import Command
from drivetree.hal.robot import Robot
from drivetree.hal.sim.draws import random_stream
from drivetree.hal.sim.truth import Truth
from drivetree.world.faults import Where, quote, refuse, unknown
from drivetree.world.files.modules import users_module
from drivetree.world.state.plain import plain_copy
from drivetree.world.state.stored import State, Stateful, restore, save


class WorldView(NamedTuple):
    """What a sensor's model is given on each tick."""

    time: float
    command: Command
    """The last that the robot was sent, with its `outputs`."""
    truth: Truth
    sample: Any
    """What the sensor would read without the model."""
    random: Random
    """A stream of the model's own, from the run's seed."""
    memory: dict[str, Any]
    """Plain data that it keeps from tick to tick, and through a resume."""


ModelFunction = Callable[[WorldView], Mapping[str, object] | None]
"""It returns the fields that it decides, in SI units, or None for no sample."""


def load_sensor_model(name: str, where: Where) -> ModelFunction:
    """The function that `FILE.py:function` or `module:function` names."""
    source, _, member = name.rpartition(":")
    if not source:
        raise refuse(where, f"model: write FILE.py:function, not {quote(name)}")
    with users_module(source, where) as module:
        functions = {key: value for key, value in vars(module).items() if callable(value)}
    if member not in functions:
        raise refuse(where, f"{source}: {unknown('function', member, functions)}")
    function: ModelFunction = functions[member]
    return function


def _place_in(function: ModelFunction, error: Exception) -> str:
    """The file and line at which the model raised, or "" if the fault is in what it returned."""
    for frame in extract_tb(error.__traceback__)[1:2]:
        if frame.name == getattr(function, "__name__", None):
            return f"at {frame.filename}:{frame.lineno}"
    return ""


class _ModelState(Stateful):
    """What one model keeps."""

    stored: ClassVar = {"random": Random, "memory": dict[str, Any]}

    def __init__(self, random: Random) -> None:
        self.random = random
        self.memory: dict[str, Any] = {}

    def get_state(self) -> State:
        return {"random": self.random, "memory": plain_copy(self.memory)}


class SensorModels(Stateful):
    """Runs the models, each on the sample that its sensor would otherwise give."""

    stored: ClassVar = {"sensors": dict[str, dict[str, Any]]}

    def __init__(self, robot: Robot, seed: int) -> None:
        self.functions: dict[str, ModelFunction] = {}
        self._sensors = robot.sensors
        self._states = {
            name: _ModelState(random_stream(seed, f"model of {name}"))
            for name, sensor in robot.sensors.items()
            if sensor.model
        }

    def apply(self, samples: dict[str, Any], time: float, command: Command, truth: Truth) -> None:
        for name, function in self.functions.items():
            if name not in samples:  # The scenario has killed it.
                continue
            kept, sensor, sample = self._states[name], self._sensors[name], samples[name]
            try:
                values = function(WorldView(time, command, truth, sample, kept.random, kept.memory))
                plain_copy(kept.memory)
                if values is not None and not isinstance(values, Mapping):
                    raise TypeError(f"it must return a dict of fields or None, not {values!r:.60}")
                usual = dict(zip(sensor.fields, sample[1:], strict=True)) if sample else {}
                taken = sample.time if sample else time
                samples[name] = (
                    None if values is None else sensor.sample(taken, **usual | {**values})
                )
            except Exception as error:
                place = _place_in(function, error) or f"({sensor.model})"
                raise RuntimeError(f"the model of {name} failed {place}: {error!r}") from error

    def get_state(self) -> State:
        return {"sensors": {name: save(kept) for name, kept in self._states.items()}}

    def set_state(self, state: State) -> None:
        for name in state["sensors"].keys() & self._states.keys():
            restore(self._states[name], state["sensors"][name], name)
