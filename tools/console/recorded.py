"""A replay with a console attached."""

from threading import Event
from typing import NoReturn

from drivetree.tools.console import messages
from drivetree.tools.console.content.capture import Capturer
from drivetree.tools.console.source import Source
from drivetree.trees.replay.replay import Replay


class RecordedRun(Source):
    """Shows a replay in the console, at whatever time the page's slider asks for."""

    def __init__(self, replay: Replay, time: float = 0.0) -> None:
        self._replay, self._capturer = replay, Capturer(replay.engine)
        self._summary = replay.recording.summary or {}
        last = self._capturer.history.read(replay.recording)
        self._duration = max(last, float(self._summary.get("duration_s", 0.0)))
        super().__init__(source="replay", injectable=[], duration=self._duration)
        self._asked, self.is_static = time, True
        self._has_moved = Event()
        self.show(time)

    def receive(self, viewer: object, message: messages.PageMessage) -> None:
        if isinstance(message, messages.SeekTime):
            # Only the newest counts, however fast the slider moves.
            self._asked = message.time
            self._has_moved.set()
        elif not isinstance(message, messages.Ack):
            raise ValueError("this is a replay")

    def follow_the_slider(self) -> NoReturn:
        while True:
            self._has_moved.wait()
            self._has_moved.clear()
            self.show(self._asked)

    def show(self, time: float) -> None:
        replay = self._replay
        # The summary's duration is rounded, and may fall just short of the last tick.
        replay.seek(time if time < self._duration else time + 0.001)
        engine, playback = replay.engine, replay.playback
        is_over = not playback.has_more and playback.part is replay.recording.parts[-1]
        ended = {key: self._summary.get(key) for key in ("outcome", "reason")}
        self.latest = self._capturer.capture(
            engine,
            ended=ended if is_over and self._summary else None,
            parted_at=playback.first_difference,
        )
