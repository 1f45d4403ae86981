"""Sending a line to an instrument."""

from drivetree.behaviours import Leaf, Status, param
from drivetree.behaviours.components.command import Demand
from drivetree.hal.instruments import check_text


class SendLine(Leaf):
    """Send one line to an instrument, as to start, stop or switch a logger's program.

    RUNNING until the line is written, then SUCCESS; or FAILURE, with an alarm, if it cannot be.
    Meanwhile it powers a `switched` instrument. If it is ticked again straight after SUCCESS, it
    succeeds without sending the line again.

    Example: `send_line: START`
    """

    _fixed = ("to",)
    line: str = param(doc="Up to 200 characters of printable ASCII, without the line end.")
    to: str = param("", doc="The device's name, if the robot has several instruments.")

    def update(self) -> Status:
        try:
            check_text(self.line)  # It may quote a value, which `check` cannot know.
        except ValueError as error:
            self.feedback_message = f"line not sent: {error}"
            self.board.report(self.feedback_message, alarm=True)
            return Status.FAILURE
        # Through the class, as an output may be called `send_line`.
        return Demand.send_line(self.board.command, self.line, self.to)
