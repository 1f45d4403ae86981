"""The docstrings of a class's attributes. Python keeps none, so they are read from the source."""

import ast
import inspect
from contextlib import suppress
from itertools import pairwise
from textwrap import dedent


def attribute_docs(cls: type) -> dict[str, str]:
    """By name, inherited ones and properties included. A class with no source has none."""
    docs = {}
    for base in reversed(cls.__mro__):
        with suppress(OSError, TypeError):
            definition = ast.parse(dedent(inspect.getsource(base))).body[0]
            for pair in pairwise(getattr(definition, "body", ())):
                match pair:
                    case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(doc))):
                        docs[name] = doc
        for name, member in vars(base).items():
            if isinstance(member, property) and member.__doc__:
                docs[name] = member.__doc__
    return docs
