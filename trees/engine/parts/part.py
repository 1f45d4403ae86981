"""What every part of a saved state has in common."""

from abc import abstractmethod
from math import pi
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field

from drivetree.trees.engine.engine import Engine

Count = Annotated[int, Field(ge=0)]
Size = Annotated[float, Field(ge=0)]
Position = tuple[Annotated[float, Field(ge=-pi / 2, le=pi / 2)], float]
"""Latitude and longitude. Like every quantity here they are in SI units, so radians."""


class Plain(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Part(Plain):
    @classmethod
    @abstractmethod
    def of(cls, engine: Engine) -> Self | None:
        """None if there is nothing to keep. It changes nothing, or a replay would differ."""

    @abstractmethod
    def restore(self, engine: Engine) -> None:
        """`ValueError` says why it does not fit."""
