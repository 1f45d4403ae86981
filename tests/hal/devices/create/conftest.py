import pytest

from drivetree.hal.devices.create.driver import CreateDriver, CreateSettings
from drivetree.hal.devices.create.emulator import CreateEmulator
from drivetree.hal.interface import STOP, Hal
from drivetree.hal.sim.indoor.scenario import IndoorErrors, IndoorScenario
from drivetree.hal.sim.indoor.simulator import IndoorSimulator
from drivetree.trees.loading.mission import load_mission

STEP = 0.01
EXACT = dict.fromkeys(IndoorErrors.model_fields, 0)


class CreateBench(Hal):
    """The driver, wired to the emulator of a simulated Create. Each read is a tick of 0.1 s."""

    def __init__(self, model, scenario, seed=0, true_drive=None, settings=None, **habits):
        robot = load_mission("square", robot=f"create{model}").robot
        truth = robot.model_copy(update={"drive": robot.drive.model_copy(update=true_drive)})
        self.world = IndoorSimulator(truth, scenario, STEP, seed)
        self.emulator = CreateEmulator(truth, model, **habits)
        self.driver = CreateDriver(CreateSettings(port="", model=model, **settings or {}), robot)
        self.written, self.modes = [], set()
        self.to_host = self.to_robot = lambda data: data
        self.emulator.receive(self.driver.stop_bytes(), 0.0)
        self.driver.connected(0.0)
        self.run(0.5)

    def run(self, seconds):
        world, emulator, driver = self.world, self.emulator, self.driver
        for _ in range(round(seconds / STEP)):
            self.truth = world.read()
            emulator.sense(self.truth)
            if data := self.to_host(emulator.transmit(world.time)):
                driver.receive(data, world.time)
            if data := driver.transmit(world.time):
                self.written.append(data)
                emulator.receive(self.to_robot(data), world.time)
            self.modes.add(emulator.mode)
            world.send(emulator.command)

    def read(self):
        self.run(0.1)
        return self.truth._replace(**self.driver.samples)

    def send(self, command):
        self.driver.obey(command, self.world.time)

    def hold(self, seconds, command=STOP):
        for _ in range(round(10 * seconds)):
            self.send(command)
            readings = self.read()
        return readings


@pytest.fixture
def bench():
    def make(model=2, scenario=None, **options):
        if not isinstance(scenario, IndoorScenario):
            scenario = IndoorScenario(version=1, errors=EXACT, **scenario or {})
        return CreateBench(model, scenario, **options)

    return make
