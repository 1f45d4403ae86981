"""A kind of node: a class, and the model of its parameters that checks and documents them."""

import inspect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, cast, get_type_hints

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Client
from py_trees.composites import Composite
from py_trees.decorators import Decorator
from pydantic import ConfigDict, Field, create_model

from drivetree.behaviours.blackboard import Blackboard
from drivetree.behaviours.computed import computed
from drivetree.behaviours.control.choices import Cases, Formula, ItemList, ItemName
from drivetree.behaviours.expressions.expression import Expression
from drivetree.behaviours.expressions.quoting import Quotation
from drivetree.behaviours.leaves.basic import EXPRESSION_MAPS
from drivetree.behaviours.leaves.run_program import CommandLine
from drivetree.behaviours.node import Leaf, Node, Param
from drivetree.behaviours.slow import SlowLeaf
from drivetree.trees.loading.nodes.stock import stock_parameters
from drivetree.world.faults import InputError, Where
from drivetree.world.files.models import Model, validate

INTO = ":into"
"""The key, among a leaf's parameters, of the `Destination` of its result."""


class ParameterModel(Model):
    """The base of the pydantic model that is generated for each kind's parameters."""

    model_config = ConfigDict(
        arbitrary_types_allowed=True, validate_default=True, protected_namespaces=()
    )


@dataclass(frozen=True)
class NodeKind:
    """A node class with its YAML name. It lists the class's parameters, and creates its nodes."""

    name: str
    cls: type[Behaviour]

    @cached_property
    def family(self) -> Literal["composite", "decorator", "leaf"]:
        if issubclass(self.cls, Composite):
            return "composite"
        return "decorator" if issubclass(self.cls, Decorator) else "leaf"

    @property
    def doc(self) -> str:
        return inspect.cleandoc(self.cls.__doc__ or "")

    @cached_property
    def declared(self) -> dict[str, tuple[Any, Param]]:
        """Each parameter's type and declaration. The first may be given without its name."""
        if not issubclass(self.cls, Node):
            return stock_parameters(self.cls)
        hints = get_type_hints(self.cls, include_extras=True)
        params = {
            name: value
            for base in reversed(self.cls.__mro__)
            for name, value in vars(base).items()
            if isinstance(value, Param)
        }
        if untyped := params.keys() - hints.keys():
            raise TypeError(f"the parameter '{min(untyped)}' needs a type annotation")
        # The short form, as in `drive: 2 m`, must reach the required one before any inherited one.
        order = sorted(params, key=lambda name: params[name].default is not ...)
        if first := getattr(self.cls, "_first", ""):
            order.sort(key=lambda name: name != first)
        if issubclass(self.cls, SlowLeaf):
            order.sort(key=vars(SlowLeaf).__contains__)
        return {name: (hints[name], params[name]) for name in order}

    def model(self, without: Sequence[str] = ()) -> type[ParameterModel]:
        key = tuple(without)
        if key not in self._models:
            fields: dict[str, Any] = {
                name: (
                    _as_written(hint),
                    Field(each.default, description=each.doc, **cast(Any, each.limits)),
                )
                for name, (hint, each) in self.declared.items()
                if name not in without
            }
            self._models[key] = create_model(self.name, __base__=ParameterModel, **fields)
        return self._models[key]

    @cached_property
    def _models(self) -> dict[tuple[str, ...], type[ParameterModel]]:
        return {}

    def computed(self, params: Mapping[str, Any]) -> dict[str, Expression]:
        """Those of a leaf's parameters that are read from the blackboard when it starts."""
        return {
            name: value
            for name, value in params.items()
            if self.family == "leaf" and isinstance(value, Expression)
            if self.declared[name][0] is not Expression
        }

    def _create_computed(
        self, cls: type[Leaf], name: str, path: str, board: Blackboard, params: Mapping[str, Any]
    ) -> Leaf:
        """Until the leaf first starts, a computed parameter has its default, or else None."""
        values, where = self.computed(params), Where(path)
        required = [key for key, (_, each) in self.declared.items() if each.default is ...]
        plain = [key for key in self.declared if key not in values]
        model = self.model(without=plain)
        first = dict.fromkeys(values) | dict(validate(self.model([*plain, *required]), {}, where))

        def check(found: dict[str, Any]) -> dict[str, Any]:
            for key, value in values.items():
                if isinstance(value, Quotation):
                    value.refuse_options(found[key])
            try:
                return dict(validate(model, found, where, noun="parameter"))
            except InputError as error:
                raise ValueError(error.faults[0].message) from None

        given = {key: value for key, value in params.items() if key != INTO}
        node = computed(cls)(name, path, board, given | first)
        node.wire(values, check, params.get(INTO))
        return node

    def create(
        self,
        name: str,
        path: str,
        board: Blackboard,
        params: Mapping[str, Any],
        children: Sequence[Behaviour],
    ) -> Behaviour:
        if issubclass(self.cls, Leaf) and (INTO in params or self.computed(params)):
            return self._create_computed(self.cls, name, path, board, params)
        if issubclass(self.cls, Node):
            return self.cls(name, path, board, params, children)
        arguments = dict(params)
        accepted = inspect.signature(self.cls).parameters
        if "name" in accepted or any(each.kind is each.VAR_KEYWORD for each in accepted.values()):
            arguments["name"] = name
        if self.family == "decorator":
            arguments["child"] = children[0]
        if self.family == "composite" and "children" in accepted:
            arguments["children"] = list(children)
        node = self.cls(**arguments)
        if isinstance(node, Composite) and "children" not in arguments:
            node.add_children(list(children))
        # Some, such as ForEach, make a client without attaching it; the engine must find them all.
        for value in vars(node).values():
            if isinstance(value, Client) and not any(value is each for each in node.blackboards):
                node.blackboards.append(value)
        node.name, node.id = name, cast(Any, path)
        return node


def _as_written(hint: Any) -> Any:
    """The type for the model. It takes expressions as text; `ArgumentReader` compiles them."""
    if hint in (Expression, Formula, ItemName):
        return str
    if hint in (ItemList, CommandLine):
        return list[str] | str
    if hint is Cases:
        return dict[str, Any]
    return dict[str, Any] if hint in EXPRESSION_MAPS else hint


def kind_for(cls: type[Behaviour]) -> NodeKind:
    """The kind of a class, named in snake case: `TakeSample` is `take_sample` in a mission."""
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=.)(?=[A-Z][a-z])", "_", cls.__name__)
    return NodeKind(name.lower(), cls)
