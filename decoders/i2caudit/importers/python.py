"""Reads a Python driver with `ast`: its constants, and the declarations of `adafruit_register` and `i2cdevice`."""

import ast
import io
import re
import struct
import tokenize
import warnings
from collections.abc import Iterator

from i2caudit.errors import InputError
from i2caudit.importers.constants import Constant, Driver, Form, Number, apply, combine, literal
from i2caudit.importers.register_map import DEEPEST, Entry, check_size, mask_of

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.BitOr: "|", ast.BitAnd: "&", ast.LShift: "<<"}
_PARAMETERS = {
    r"R[WO]Bit": ("register_address", "bit", "register_width", "lsb_first"),
    r"R[WO]Bits|CBits": ("num_bits", "register_address", "lowest_bit", "register_width", "lsb_first"),
    r"(RO)?(Unary|Register)?Struct": ("register_address", "struct_format"),
    r"Register": ("name", "address", "fields", "bit_width", "read_only"),
    r"BitField": ("name", "mask", "adapter"),
}


def _name(node: ast.AST | None) -> str:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def _plain(node: ast.AST | None, default: object = None) -> object:
    return node.value if isinstance(node, ast.Constant) else default


def _arguments(node: ast.AST) -> dict[str, ast.expr]:
    """Return those of a declaration by name; none for anything else."""
    if isinstance(node, ast.Call):
        for pattern, names in _PARAMETERS.items():
            if re.fullmatch(pattern, _name(node.func)):
                return dict(zip(names, node.args, strict=False)) | {
                    each.arg or "": each.value for each in node.keywords
                }
    return {}


def _walk(tree: ast.AST, name: str) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Yield each node in order, with its class, function or module."""
    stack = [(tree, tree, 0)]
    while stack:
        node, scope, depth = stack.pop()
        check_size(name, depth=depth)
        yield node, scope
        inner = node if isinstance(node, ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef) else scope
        stack += [(child, inner, depth + 1) for child in reversed(list(ast.iter_child_nodes(node)))]


class _Reader:
    def __init__(self, lines: list[str]) -> None:
        self.driver = Driver()
        self._lines = [line.encode() for line in lines]
        self._known: dict[str, Constant] = {}

    def _text(self, node: ast.expr) -> str:
        return self._lines[node.lineno - 1][node.col_offset : node.end_col_offset][:200].decode(errors="replace")

    def _number(self, node: ast.expr | None, depth: int = 0) -> Number | None:
        if depth > DEEPEST:
            return None
        if isinstance(node, ast.Constant):
            data = node.value
            return literal(f"0x{data.hex()}" if isinstance(data, bytes) and len(data) < 3 else self._text(node))
        if isinstance(node, ast.BinOp):
            left, right = (self._number(each, depth + 1) for each in (node.left, node.right))
            return combine(_SIGNS.get(type(node.op), ""), left, right)
        if isinstance(node, ast.Call):
            return apply(_name(node.func), [self._number(each, depth + 1) for each in node.args])
        number = known.number if (known := self._known.get(_name(node))) else None
        return number and number._replace(form=Form.BITS if number.form is Form.BITS else Form.ALIAS)

    def _value(self, node: ast.expr | None, default: int = -1) -> int:
        return number.value if (number := self._number(node)) else -1 if node else default

    def take(self, node: ast.AST, scope: ast.AST) -> None:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            is_local = isinstance(scope, ast.FunctionDef | ast.AsyncFunctionDef)
            if "register_address" in (arguments := _arguments(node.value)):
                self._descriptor(_name(target), arguments)
            elif isinstance(node.value, ast.Dict):
                for key, value in zip(node.value.keys, node.value.values, strict=True):
                    if isinstance(called := _plain(key), str) and re.search("(?i)reg", _name(target)):
                        self._constant(called, value, _name(target), node.lineno)
            elif _name(target).isupper() or not is_local:
                self._constant(_name(target), node.value, "" if is_local else getattr(scope, "name", ""), 0)
        elif isinstance(node, ast.Call):
            if {"name", "address"} <= (arguments := _arguments(node)).keys():
                self._register(node, arguments)
            elif not arguments:
                self.driver.note_call(_name(node.func), [_name(each) or self._text(each) for each in _flat(node.args)])
        elif isinstance(node, ast.Compare):
            self.driver.values.update(map(_name, [node.left, *node.comparators]))
        elif isinstance(getattr(node, "op", None), ast.BitAnd | ast.LShift | ast.Invert):
            self.driver.values.update(map(_name, ast.iter_child_nodes(node)))

    def _constant(self, name: str, value: ast.expr, scope: str, group: int) -> None:
        if name and (number := self._number(value)):
            self._known[name] = Constant(name, number, value.lineno, scope, group)
            self.driver.constants.append(self._known[name])

    def _descriptor(self, name: str, arguments: dict[str, ast.expr]) -> None:
        """Take a declaration of `adafruit_register`."""
        place, form = arguments["register_address"], str(_plain(arguments.get("struct_format"), ""))
        entry = Entry(name.strip("_").upper(), self._value(place), place.lineno)
        if constant := self._known.get(_name(place)):
            entry = constant.declared = constant.declared or entry
        elif form and entry.address >= 0:
            self.driver.entries.append(entry)
        if form:
            size = struct.calcsize("<" + form[-1]) if re.fullmatch("[<>!=]?[bBhHiIlLqQ]", form) else 1
            is_little = form[0] not in ">!"
        else:
            size = self._value(arguments.get("register_width"), 1)
            is_little = bool(_plain(arguments.get("lsb_first"), True))
        if size > 1 and not entry.width_bits:
            entry.width_bits, entry.keys["byte_order"], entry.fields = 8 * size, "little" if is_little else "big", {}
        if not form and 8 * size == (entry.width_bits or 8):
            low = self._value(arguments.get("bit") or arguments.get("lowest_bit"))
            mask = mask_of(low + self._value(arguments.get("num_bits"), 1) - 1, low)
            entry.add_field(re.sub("_bits?$", "", name), mask)

    def _register(self, node: ast.Call, arguments: dict[str, ast.expr]) -> None:
        """Take a declaration of `i2cdevice`. Its masks are of the bytes as they come, whatever their order."""
        entry = Entry(str(_plain(arguments["name"], "")), self._value(arguments["address"]), node.lineno)
        entry.width_bits = self._value(arguments.get("bit_width"), 8)
        entry.keys = {"access": "read-only"} if _plain(arguments.get("read_only")) else {}
        for field in map(_arguments, getattr(arguments.get("fields"), "elts", ())):
            mask = self._value(field.get("mask"))
            if "ByteSwap" not in _name(getattr(field.get("adapter"), "func", None)):
                entry.add_field(str(_plain(field.get("name"), "")), mask)
            elif (mask, entry.width_bits) == (0xFFFF, 16):
                entry.keys["byte_order"] = "little"
                entry.add_field(str(_plain(field.get("name"), "")), mask)
        self.driver.entries.append(entry)


def _flat(arguments: list[ast.expr]) -> Iterator[ast.expr]:
    """Yield the arguments, with the items of `bytes([REGISTER, value])` in its place."""
    for each in arguments:
        is_bytes = isinstance(each, ast.Call) and _name(each.func) in ("bytes", "bytearray")
        inner = getattr(each, "args" if is_bytes else "elts", None)
        yield from _flat(inner) if inner else [each]


def read(text: str, name: str) -> Driver:
    """Return the constants and the declarations of a module, which is not run."""
    try:
        check_size(name, items=len(re.findall(r"#.*|\w+|\S", text)))
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
        tokens = list(tokenize.generate_tokens(io.StringIO(text).readline))
    except SyntaxError as error:
        raise InputError(f"{name}, line {error.lineno}: this is not valid Python 3: {error.msg}.") from None
    except (RecursionError, MemoryError):
        raise InputError(f"{name}: it is nested over {DEEPEST} deep.") from None
    reader = _Reader(lines := text.split("\n"))
    for node, scope in _walk(tree, name):
        reader.take(node, scope)
    reader.driver.attach({each.start[0]: each.string for each in tokens if each.type == tokenize.COMMENT}, lines)
    return reader.driver
