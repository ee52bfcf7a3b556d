"""The mappings through which a test looks at a simulated chip's values, and changes them."""

from collections.abc import Callable, Iterator, MutableMapping, Sequence
from contextlib import suppress
from typing import Any

from i2caudit.chips.machine import ChipModel
from i2caudit.errors import InputError, nearest
from i2caudit.simulator.contents import ERASED, as_block


class View(MutableMapping[Any, Any]):
    """A chip's registers or stored values: by name or address, or the bytes of a memory by offset."""

    def __init__(
        self, model: ChipModel, keys: Sequence[Any], get: Callable[[Any], Any], put: Callable[[Any, Any], None]
    ) -> None:
        self._model, self._keys, self._get, self._put = model, keys, get, put

    def _find(self, key: Any) -> Any:
        model, keys, numbered = self._model, self._keys, self._model.register_file
        if isinstance(keys, range):
            with suppress(ValueError):
                key = int(key, 16) if isinstance(key, str) else key
        elif isinstance(key, int) and (register := model.register_at(key, reading=False)):
            key = register.name
        elif key not in keys:
            names = [name for name in keys if name.upper() == str(key).upper()]
            names = names or [name for name in model.spec.outputs.get(str(key).upper(), ()) if name in keys]
            key = names[0] if len(names) == 1 else key
        if key in keys or (numbered and isinstance(key, str) and key in numbered):
            return key
        offer = f"Its last offset is {len(keys) - 1:#x}." if isinstance(keys, range) else nearest(str(key), keys)
        raise KeyError(f"The {model.part} has no {key!r} here. {offer}")

    def __getitem__(self, key: Any) -> Any:
        return self._get(self._find(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        register = self._model.spec.registers.get(key := self._find(key))
        most = register.value_mask if register else ERASED
        if register and register.block and isinstance(value, str | bytes) and 0 < len(value) <= ERASED:
            value = as_block(value.encode("ascii", "replace") if isinstance(value, str) else value)
        elif register and register.block:
            raise InputError(f"{key} of the {self._model.part} takes text or up to 255 bytes, not {value!r}.")
        elif not isinstance(value, int) or not 0 <= value <= most:
            raise InputError(f"{key} of the {self._model.part} takes 0 to {most:#x}, not {value!r}.")
        self._put(key, value)

    def __delitem__(self, key: Any) -> None:
        raise TypeError("A chip's values can be changed, but not removed.")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return repr(dict(self))
