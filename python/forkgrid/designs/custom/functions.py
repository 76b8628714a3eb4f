"""What one of the user's functions does, and what it refers to. Nothing here knows an opcode."""

import ast
import functools
import linecache
import types
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from forkgrid.designs.custom.code import is_library

APPENDERS = ("append", "add", "extend", "update", "setdefault")


def by_source(function: types.FunctionType) -> list[Any]:
    """By its syntax, which is the same in every Python; or by its bytecode, if its source is not at hand."""
    node = _syntax(function.__code__)
    return by_bytecode(function) if node is None else [list(_tokens(node)), *_values(function)]


def by_bytecode(function: types.FunctionType) -> list[Any]:
    return [function.__code__, *_values(function)]


def scope_of(function: types.FunctionType) -> dict[str, Any]:
    scope = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            scope[name] = cell.cell_contents
    return scope


def _values(function: types.FunctionType) -> list[Any]:
    """Its defaults, and the outer variables that it reads. Those that it writes to are logs or caches.

    Without its source, every variable that it names counts, which can only refuse too much.
    """
    code, scope = function.__code__, scope_of(function)
    attributes = {name for own in _nested(code) for name in own.co_names}
    names = {
        name
        for own in _nested(code)
        for name in own.co_names
        if name not in own.co_varnames + own.co_cellvars
    }
    names.update(code.co_freevars)
    if (node := _syntax(code)) is not None:
        names &= {own.id for own in ast.walk(node) if isinstance(own, ast.Name)} - set(_written(node, scope))
    found = {name: scope[name] for name in sorted(names & set(scope))}
    for name, value in list(found.items()):
        if isinstance(value, types.ModuleType) and not is_library(value):
            found |= {f"{name}.{own}": vars(value)[own] for own in sorted(attributes & set(vars(value)))}
    return [function.__defaults__, function.__kwdefaults__, found]


def _written(function: ast.AST, scope: dict[str, Any]) -> Iterator[str]:
    declared = {
        name for own in ast.walk(function) if isinstance(own, ast.Global | ast.Nonlocal) for name in own.names
    }
    for node in ast.walk(function):
        match node:
            case ast.Name(name, ast.Store()) if name in declared:
                yield name
            case ast.Subscript(ast.Name(name), _, ast.Store()) if isinstance(scope.get(name), list | dict):
                yield name
            case ast.Attribute(ast.Name(name), method) if method in APPENDERS:
                yield from [name] if isinstance(scope.get(name), list | dict | set) else []


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


# Once found, it stays, so that saving the file again changes no hash.
@functools.lru_cache(4096)
def _syntax(code: types.CodeType) -> ast.AST | None:
    """The function's node, if its file or cell still compiles to this very code."""
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        module = ast.parse("".join(linecache.getlines(code.co_filename)))
        # A notebook compiles each statement of a cell apart.
        statements = (own for own in module.body if (own.end_lineno or 0) >= code.co_firstlineno)
        for body in (module.body, [next(statements, ast.Pass(lineno=1, col_offset=0))]):
            if code in _nested(compile(ast.Module(body, []), code.co_filename, "exec", dont_inherit=True)):
                return _node_of(code, module)
    return None


def _node_of(code: types.CodeType, module: ast.Module) -> ast.AST | None:
    """None if another function starts on the same line."""

    def first_line(node: ast.FunctionDef | ast.Lambda) -> int:
        return min(own.lineno for own in (node, *getattr(node, "decorator_list", ())))

    functions = (own for own in ast.walk(module) if isinstance(own, ast.FunctionDef | ast.Lambda))
    found = [own for own in functions if first_line(own) == code.co_firstlineno]
    return found[0] if len(found) == 1 else None


def _tokens(node: object) -> Iterator[str]:
    """Fields that are empty are left out, since a later Python may add such fields."""
    if isinstance(node, ast.AST):
        yield type(node).__name__
        for name, value in sorted(ast.iter_fields(node)):
            if isinstance(node, ast.Constant) or value not in (None, []):
                yield from (name, *_tokens(value))
    elif isinstance(node, list):
        yield from ("[", *(token for own in node for token in _tokens(own)), "]")
    else:
        yield repr(node)
