"""The simulator and its emulated devices, moved on together."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from drivetree.hal.devices.emulator import Emulator
from drivetree.hal.interface import STOP, Command
from drivetree.hal.sim.simulator import Simulator
from drivetree.tools.emulation.port import PseudoTerminal


class EmulationServer:
    """Joins the emulators to their ports and to the world, which they alone command."""

    def __init__(self, world: Simulator, devices: Mapping[str, Emulator], folder: Path) -> None:
        self.world = world
        self.ports: dict[str, PseudoTerminal] = {}
        self._devices = devices
        self._folder = folder
        self._cables = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cables:
            for name in self._devices:
                self.ports[name] = PseudoTerminal(self._folder / name)
                cables.callback(self.ports[name].unplug)
            self._cables = cables.pop_all()
        self._step_world()
        return self

    def __exit__(self, *_: object) -> None:
        self._cables.close()

    def serve(self, now: float) -> None:
        """Catch up with `now`, in seconds from the start, and pass on the bytes that are due."""
        for name, device in self._devices.items():
            if data := self.ports[name].read():
                device.receive(data, now)
        while self.world.time + self.world.period <= now:
            self._step_world()
        for name, device in self._devices.items():
            self.ports[name].write(device.transmit(now))
        self.world.send(self._command())

    def _step_world(self) -> None:
        readings = self.world.read()
        for device in self._devices.values():
            device.sense(readings)

    def _command(self) -> Command:
        """One device works the wheels, and perhaps others the payload's power and the outputs."""
        commands = [device.command for device in self._devices.values() if device.command]
        motion = next((command for command in commands if not command.is_stop), STOP)
        outputs = {name: each for command in commands for name, each in command.outputs.items()}
        return motion._replace(payload=any(each.payload for each in commands), outputs=outputs)
