"""Reads C and C++ with tree-sitter. Nothing is compiled, and no include is followed."""

import re
from collections.abc import Iterator, Mapping
from time import thread_time
from typing import NamedTuple

import tree_sitter_cpp
from tree_sitter import Language, Node, Parser

from i2caudit.errors import InputError
from i2caudit.importers.constants import Constant, Driver, Form, Number, apply, combine, literal, words_of
from i2caudit.importers.register_map import Entry, check_size, mask_of

_PARSER = Parser(Language(tree_sitter_cpp.language()))
_DEFINE = re.compile(rb"#\s*define\s+(\w+)(\([^)\n]*\))?((?:\\\n|/\*(?:(?!\*/).){0,999}\*/|(?!//|/\*)[^\n])*)", re.S)
"""The name, the parameters and the body. The parser finds where one begins, but loses it after a macro's call."""
_TOKEN = re.compile(r"//.*|/\*(?s:.*?)(?:\*/|\Z)|\w+|\S")
_SCOPES = ("enum_specifier", "class_specifier", "struct_specifier", "namespace_definition", "type_definition")
_CHUNK_BYTES = 256
_LONGEST_PARSE_S = 1.5
"""Of processor time. Real headers take a small part of it."""
_MOST_STEPS = 200
"""In working out one expression."""


class _Named(NamedTuple):
    """A `Constant` whose value is not worked out yet."""

    name: str
    expression: str
    line: int
    scope: str = ""
    group: int = 0


def parse(parser: Parser, lines: list[str], name: str) -> tuple[Node, bytes]:
    """Return the root and the source. Text that makes the parser go back again and again is refused."""
    source = "".join(f"{line.rstrip()}\n" for line in lines).encode()
    deadline = thread_time() + _LONGEST_PARSE_S
    parser.parse(lambda at, _: source[at : at + _CHUNK_BYTES] if thread_time() < deadline else b"")
    if thread_time() > deadline:
        raise InputError(f"{name}: it can't be parsed. Look for a comment or a string that has no end.")
    return parser.parse(source).root_node, source


def text_of(node: Node | None) -> str:
    """Return the source of a node."""
    return (node.text or b"").decode(errors="replace") if node else ""


def _child(node: Node, field: str) -> str:
    return text_of(node.child_by_field_name(field))


def _parts(node: Node | None) -> list[Node]:
    return [each for each in node.named_children if each.type != "comment"] if node else []


def _last_name(node: Node | None) -> str:
    """Return `CTRL` of `(uint8_t)Reg::CTRL`, and the text of anything that is no name."""
    text = text_of(node)[:200]
    name = re.fullmatch(r"(?:\([\w ]+\)\s*|static_cast<\w+>\(|\w+::)*(\w+)\)?", text)
    return name[1] if name else text


class Macros:
    """Works out expressions, and the names in them."""

    def __init__(self, file: str) -> None:
        self.known: dict[str, Number | None] = {}
        self.bodies: dict[str, tuple[list[str], str]] = {}
        """The parameters and the text of each macro."""
        self._file, self._steps, self._last_step = file, 0, 0

    def value(self, text: str) -> Number | None:
        """Return what an expression comes to, if this file says enough."""
        check_size(self._file, items=self._steps)
        self._last_step = self._steps + _MOST_STEPS
        return self._of_text(text, {})

    def _of_text(self, text: str, local: Mapping[str, Number | None]) -> Number | None:
        if number := literal(text.strip()):
            return number
        root = _PARSER.parse(f"int x = ({text[:2000]}\n);".encode()).root_node
        declarator = None if root.has_error else root.children[0].child_by_field_name("declarator")
        return self._of(declarator and declarator.child_by_field_name("value"), local)

    def _of(self, node: Node | None, local: Mapping[str, Number | None]) -> Number | None:
        self._steps += 1
        if not node or self._steps > self._last_step:
            return None
        parts = _parts(node)
        match node.type:
            case "number_literal":
                return literal(text_of(node))
            case "identifier" | "qualified_identifier":
                if (name := _last_name(node)) in local:
                    return local[name]
                if bit := re.fullmatch(r"BIT_?(\d\d?)|B([01]{8})", name):
                    return apply("BIT", [literal(bit[1])]) if bit[1] else literal(f"0b{bit[2]}")
                is_later = name not in self.known and name in self.bodies
                number = self._of_text(self.bodies[name][1], {}) if is_later else self.known.get(name)
                return number and number._replace(form=Form.BITS if number.form is Form.BITS else Form.ALIAS)
            case "parenthesized_expression" | "cast_expression" | "initializer_list" if parts:
                return self._of(parts[-1], local) if len(parts) == 1 + (node.type == "cast_expression") else None
            case "binary_expression":
                return combine(_child(node, "operator"), self._of(parts[0], local), self._of(parts[-1], local))
            case "call_expression":
                function, arguments = text_of(parts[0]).strip("()"), [self._of(n, local) for n in _parts(parts[-1])]
                parameters, body = self.bodies.get(function, ([], ""))
                return apply(function, arguments) or self._of_text(body, dict(zip(parameters, arguments, strict=False)))
        return None


def _walk(root: Node, name: str) -> Iterator[tuple[Node, str]]:
    """Yield each node in order, with the name of its scope. What `#if 0` hides is left out."""
    stack = [(root, "", 0)]
    while stack:
        node, scope, depth = stack.pop()
        check_size(name, depth=depth)
        yield node, scope
        children = node.children
        if node.type == "preproc_if" and _child(node, "condition") == "0":
            children = node.children_by_field_name("alternative")
        elif (
            node.type == "enum_specifier"
            and not _child(node, "name")
            and node.parent
            and node.parent.type != "type_definition"
        ):
            scope *= "reg" in scope.lower()
        elif node.type in _SCOPES:
            scope = f"{_child(node, 'name')} {_child(node, 'declarator')} {scope}".strip()[:200]
        elif node.type == "function_definition" and not node.has_error:
            scope = "()"
        stack += [(child, scope, depth + 1) for child in reversed(children)]


def _bit_fields(body: Node) -> Iterator[tuple[str, str]]:
    """Yield the name and the width of each member, from the lowest bit up."""
    for member in _parts(body):
        if member.type in ("preproc_if", "preproc_ifdef"):
            is_big = "BIG" in (_child(member, "condition") or _child(member, "name")).upper()
            yield from _bit_fields((is_big and member.child_by_field_name("alternative")) or member)
        elif member.type == "field_declaration":
            name = ""
            for part in _parts(member):
                if part.type == "bitfield_clause":
                    yield name, text_of(part)[1:]
                name = text_of(part) if part.type == "field_identifier" else ""


def _struct(body: Node, macros: Macros) -> Entry | None:
    entry, low = Entry("", 0, 0), 0
    for name, width in _bit_fields(body):
        bits = number.value if (number := macros.value(width)) else 64
        entry.add_field(name, mask_of(low + bits - 1, low))
        low += bits
    return entry if low == 8 else None


def _stem(name: str) -> str:
    return "".join(word for word in words_of(name) if word not in ("T", "REG", "ADDR"))


def read(text: str, name: str) -> Driver:
    """Return the constants of a header or a source file."""
    check_size(name, items=len(_TOKEN.findall(text)))
    root, source = parse(_PARSER, lines := text.split("\n"), name)
    driver, macros = Driver(), Macros(name)
    comments: dict[int, str] = {}
    structs: dict[str, Entry | None] = {}
    named: list[_Named] = []
    for node, scope in _walk(root, name):
        line = node.start_point.row + 1
        if node.type == "comment":
            comments.setdefault(line, text_of(node))
        elif node.type == "#define" and (define := _DEFINE.match(source, source.index(b"#", node.start_byte))):
            called, parameters, body = (each.decode().replace("\\\n", " ") for each in define.groups(b""))
            macros.bodies[called] = re.findall(r"\w+", parameters), body
            named += [] if parameters else [_Named(called, body, line)]
        elif node.type == "enumerator" and node.parent:
            group = node.parent.start_point.row + 1
            named.append(_Named(_child(node, "name"), _child(node, "value"), line, scope, group))
        elif node.type in ("declaration", "field_declaration") and scope != "()":
            named += [
                _Named(text_of(called), text, called.start_point.row + 1, scope) for called, text in _initialised(node)
            ]
        elif node.type == "field_declaration_list" and (entry := _struct(node, macros)):
            structs |= {_stem(each): entry for each in scope.split()[:2]}
        elif _child(node, "operator") in ("&", "<<", "~", "|=", "&=") and node.type != "pointer_expression":
            driver.values.update(map(_last_name, _parts(node)))
        elif node.type == "call_expression":
            arguments = _parts(node.child_by_field_name("arguments"))
            driver.note_call(re.split(r"\.|->|::", _child(node, "function"))[-1], [*map(_last_name, arguments)])
    driver.constants = list(_constants(named, macros))
    for constant in driver.constants:
        if constant.number.form is not Form.COUNTED:
            constant.declared = structs.get(_stem(constant.name))
    driver.attach(comments, lines)
    return driver


def _initialised(declaration: Node) -> Iterator[tuple[Node, str]]:
    """Yield the name and the value of each constant in a declaration."""
    if any(text_of(part) in ("const", "constexpr") for part in _parts(declaration) if part.type == "type_qualifier"):
        for part in declaration.children_by_field_name("declarator"):
            called = part.child_by_field_name("declarator") if part.type == "init_declarator" else part
            value = _child(part, "value") or _child(declaration, "default_value")
            if called and value and called.type.endswith("identifier"):
                yield called, value.strip("{}")


def _constants(named: list[_Named], macros: Macros) -> Iterator[Constant]:
    """Yield those whose values the file gives. An enum's member with no expression follows the one before it."""
    following: dict[int, Number | None] = {}
    for name, expression, line, scope, group in named:
        number = macros.value(expression) if expression or not group else following.get(group, Number(0, Form.COUNTED))
        form = Form.HEX if number and number.form is Form.HEX else Form.COUNTED
        following[group] = number and Number(number.value + 1, form, number.digits)
        macros.known[name] = number
        if number:
            yield Constant(name, number, line, scope.partition(" ")[0], group)
