"""The pydantic base classes for users' files, and validating a document against one."""

import copy
import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from drivetree.world.faults import Faults, InputError, Where, quote, refuse, unknown
from drivetree.world.files import archive
from drivetree.world.files.documents import Text, read_yaml
from drivetree.world.files.model_faults import NEWER_VERSION, explain, steps_to

ModelT = TypeVar("ModelT", bound=BaseModel)

_NUMERAL = re.compile(r"[-+]?[0-9]{1,18}(\.[0-9]{0,18})?([eE][-+]?[0-9]{1,2})?")


class Model(BaseModel):
    """The base of a validated mapping in a user's file. A field's docstring is its description."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=True,
        defer_build=True,
        allow_inf_nan=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _nothing_means_the_defaults(cls, value: Any) -> Any:
        return {} if value is None else value


class FileModel(Model):
    """The base of the model of a whole file, which must give its format's version."""

    version: Literal[1]
    """The version of the file's format."""

    @field_validator("version", mode="before")
    @classmethod
    def _version_is_known(cls, value: object) -> int:
        version = _whole_number(str(value))
        if version is None or version < 1:
            raise ValueError("the version of the format must be 1")
        if version > 1:
            raise PydanticCustomError(
                NEWER_VERSION,
                "this file is version {version}, newer than this release reads (1); "
                "upgrade drivetree",
                {"version": version},
            )
        return version


def validate(model: type[ModelT], value: object, where: Where, *, noun: str = "key") -> ModelT:
    """Read `value` as `model`, or raise every fault in it.

    `where` is the place of the value as a whole, and `noun` is what messages call its keys.
    """
    try:
        return model.model_validate(value)
    except ValidationError as error:
        errors = error.errors(include_url=False)
    # pydantic reads neither `1e3` as an int nor `2` as a Literal, and only its errors show where
    # a whole number was wanted.
    numbers = {
        steps_to(value, error): number
        for error in errors
        if error["type"] in ("int_parsing", "literal_error", "enum")
        and error["loc"][-1:] != ("[key]",)
        and isinstance(error["input"], str)
        and (number := _whole_number(error["input"])) is not None
    }
    if numbers:
        try:
            return model.model_validate(_replaced(value, numbers))
        except ValidationError as error:
            errors = error.errors(include_url=False)
    raise InputError(*explain(errors, model, value, where, noun))


def load_model(model: type[ModelT], path: Path) -> ModelT:
    faults = Faults()
    with faults.caught():
        loaded = validate(model, read_yaml(path, faults), Where(str(path), 1))
    faults.raise_any()
    return loaded


def _whole_number(text: str) -> int | None:
    if not _NUMERAL.fullmatch(text.strip()):
        return None
    number = Decimal(text)
    return int(number) if number == int(number) else None


def _replaced(value: Any, numbers: dict[tuple[str | int, ...], int]) -> Any:
    """A copy with `numbers` put in. Aliases share values, so nothing is changed in place."""
    if () in numbers:
        return numbers[()]
    by_step: dict[str | int, dict[tuple[str | int, ...], int]] = {}
    for steps, number in numbers.items():
        by_step.setdefault(steps[0], {})[steps[1:]] = number
    result: Any = list(value) if isinstance(value, tuple) else copy.copy(value)
    for step, inner in by_step.items():
        result[step] = _replaced(value[step], inner)
    return result


def resolve_path(name: str, where: Where) -> Path:
    """Resolve `name` against the file that gives it, or else the working directory."""
    path = archive.expand(name.replace("\\", "/"))
    return Path(where.source).parent / path if where.line else path


def _read_path(value: object) -> Path:
    if isinstance(value, Path):
        return value
    if not isinstance(value, str) or not value.strip():
        raise ValueError("expected the name of a file")
    return resolve_path(value, value.where if isinstance(value, Text) else Where(""))


FilePath = Annotated[Path, BeforeValidator(_read_path)]
"""A path, relative to the file that names it."""


def locate(name: str, where: Where, shipped: Path, what: str) -> Path:
    """The user's file called `name`, or else the `what` of that name in the folder `shipped`."""
    path = resolve_path(name, where)
    if archive.exists(path):
        return path
    known = {file.stem: file for file in archive.files_in(shipped) if file.suffix == ".yaml"}
    if name in known:
        return known[name]
    try:
        nearby = [str(Path(name).parent / file.name) for file in path.parent.glob("*.y*ml")]
    except (OSError, ValueError):
        nearby = []
    message = unknown(what, name, [*known, *nearby])
    if path.suffix or "/" in name:
        message = f"no such file as {quote(path.name)} in {path.parent}: {message}"
    raise refuse(where, message)
