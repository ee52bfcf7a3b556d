"""Reads the YAML manifest of Rust's `device-driver` crate."""

from collections.abc import Iterator
from typing import Any

import yaml

from i2caudit.errors import InputError
from i2caudit.importers.register_map import MOST_REGISTERS, Entry, RegisterMap, check_size, mask_of

_ACCESS = {"RO": "read-only", "ReadOnly": "read-only", "WO": "write-only", "WriteOnly": "write-only"}
_ORDERS = {"LE": "little", "BE": "big"}
Object = dict[Any, Any]


class _Loader(yaml.CSafeLoader):
    """Keys stay text, so that a field may be called `ON`, and each mapping has its line under the key `None`."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Object:
        pairs = {str(key.value): self.construct_object(value, deep) for key, value in node.value}
        return pairs | {None: node.start_mark.line}


def _load(text: str, name: str) -> Any:
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, _Loader)):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            check_size(name, depth=depth, items=count)
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise InputError(f"{name}{line}: this is not valid YAML: {getattr(error, 'problem', error)}.") from None


def _objects(parent: Any) -> dict[str, Object]:
    return {key: each for key, each in parent.items() if isinstance(each, dict)} if isinstance(parent, dict) else {}


def _whole(table: Object, key: str, default: int = 0) -> int:
    return value if type(value := table.get(key, default)) is int else -1


def _registers(top: Object, name: str) -> Iterator[tuple[str, int, Object]]:
    """Yield the name, the address and the keys of each register, with blocks, references and repeats spelt out."""
    known: dict[str, Object] = {}
    queue = [(called, "", 0, keys) for called, keys in _objects(top).items()]
    for called, suffix, base, keys in queue:
        known.setdefault(called, keys)
        if keys.get("type") == "ref":
            target = str(keys.get("target"))
            keys = known.get(target, _objects(top).get(target, {})) | _objects(keys).get("override", {})
        repeat = _objects(keys).get("repeat", {})
        for number in range(min(_whole(repeat, "count", 1), MOST_REGISTERS + 1)):
            offset, own = base + number * _whole(repeat, "stride"), suffix + f"_{number}" * bool(repeat)
            if keys.get("type") == "register":
                yield called + own, offset + _whole(keys, "address", -1), keys
            elif keys.get("type") == "block":
                inner = _objects(keys.get("objects")).items()
                queue += [(each, own, offset + _whole(keys, "address_offset"), its) for each, its in inner]
            if len(queue) > MOST_REGISTERS:
                raise InputError(f"{name}: it has over {MOST_REGISTERS:,} registers and blocks.")


def read(text: str, name: str) -> RegisterMap:
    """Return the registers of a manifest. A field's `end` is one past its high bit."""
    top = _load(text, name)
    config = _objects(top).get("config", {})
    found = RegisterMap(layout={"pointer_bits": 16} if config.get("register_address_type") == "u16" else {})
    for called, address, keys in _registers(top, name):
        entry = Entry(called, address, keys[None], bits := (_whole(keys, "size_bits") + 7) // 8 * 8)
        order = _ORDERS.get(str(keys.get("byte_order", config.get("default_byte_order"))))
        access = _ACCESS.get(str(keys.get("access", config.get("default_register_access"))))
        entry.keys = {"byte_order": order} if order and bits > 8 else {}
        entry.keys |= {"access": access} if access else {}
        entry.keys |= {"power_on": reset} if (reset := _whole(keys, "reset_value", -1)) >= 0 else {}
        if keys.get("bit_order", config.get("default_bit_order")) != "MSB0":
            for field, its in _objects(keys.get("fields")).items():
                start = _whole(its, "start", -1)
                entry.add_field(field, mask_of(max(_whole(its, "end", start + 1) - 1, start), start))
        found.entries.append(entry)
        if len(found.entries) > MOST_REGISTERS:
            break
    return found
