"""Opening the console from the command line, and keeping it open."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec

from drivetree.tools.console.source import Source
from drivetree.tools.output import complain
from drivetree.trees.engine.runner import StopSignals
from drivetree.world.faults import Where, refuse


@contextmanager
def serving(source: Source, host: str | None, port: int | None) -> Iterator[None]:
    if find_spec("aiohttp") is None:
        raise refuse(Where("--console"), "needs aiohttp: pip install 'drivetree[console]'")
    from drivetree.tools.console.server import Server

    with Server(source, "127.0.0.1" if host is None else host, port or 0) as server:
        complain(f"console: {server.url}")
        yield


def until_interrupted(work: Callable[[], object]) -> None:
    """Do the work until Ctrl-C, which here is the normal way to end."""
    signals = StopSignals()
    with signals.caught(), suppress(KeyboardInterrupt):
        signals.is_armed = True
        complain("The console stays up until Ctrl-C.")
        work()
