"""The type of a setting whose text is sent to a device as Latin-1 bytes."""

from typing import Annotated

from pydantic import AfterValidator, Field


def _one_byte_each(text: str) -> str:
    if max(text) > "\xff":
        raise ValueError(r"each character is sent as one byte, so it must be \x00 to \xff")
    return text


WireText = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_one_byte_each)]
