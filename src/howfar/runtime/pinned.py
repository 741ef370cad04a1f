"""Passing a whole structure to a kernel as one address.

Numba unpacks every array of a named tuple at each call from Python and copies them all at each
call between kernels. `pin` writes the addresses and shapes into a *descriptor* once. Compiled code
then reads `index.bunches.keys` from the descriptor. The array it gets is an ordinary one, except
that a negative subscript does not count from the end: the test for that would be a fifth of a
query's instructions. NUMBA_BOUNDSCHECK=1 still checks every subscript.
"""

import hashlib
import operator
from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np

from howfar.runtime.support import essential

with essential():
    from llvmlite import ir
    from numba.core import cgutils, types
    from numba.core.typing.templates import AttributeTemplate
    from numba.extending import (
        NativeValue,
        infer_getattr,
        lower_builtin,
        lower_getattr_generic,
        models,
        register_model,
        typeof_impl,
        unbox,
    )
    from numba.np.arrayobj import populate_array

    from howfar.runtime.machine import row_address

T = TypeVar("T")
_WORD = ir.IntType(64)
# An array's words in a descriptor: its address, the stride of its rows, and each of its lengths.
_ADDRESS, _ROW_STRIDE, _SHAPE = range(3)


def pin(structure: T) -> T:
    """Stand in for a named tuple of ints, floats, arrays and such tuples, in kernels and in Python.

    Arrays have one or two dimensions. Their rows may be strided, as in one field of an array of
    records, but the elements of a row are contiguous.
    """
    descriptor = np.array(list(_words(structure)), np.int64)
    pinned = _Pinned(descriptor.ctypes.data)
    vars(pinned).update(cast(Any, structure)._asdict())
    vars(pinned).update(_structure=structure, _descriptor=descriptor, _type=_type_of(structure))
    return cast(T, pinned)


def repinned(pinned: T, **changes: object) -> T:
    """A pinned structure like this one, with some members replaced."""
    return pin(vars(pinned)["_structure"]._replace(**changes))


class _Pinned(int):
    """The address of the descriptor. It keeps the descriptor and the arrays alive."""

    def __reduce__(self) -> Any:
        raise TypeError("an address means nothing in another process")


class _PinnedType(types.Type):
    def __init__(self, name: str, members: dict[str, Any], owners: dict[str, str]) -> None:
        self.members = members
        self.owners = owners
        self.offsets = {}
        self.words = 0
        for field, member in members.items():
            self.offsets[field] = self.words
            self.words += _word_count(member)
        listed = ", ".join(f"{field}: {member}" for field, member in members.items())
        super().__init__(f"{name}({listed}; {owners})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        # The full name would make symbols of several kilobytes.
        return f"Pinned{hashlib.sha256(self.name.encode()).hexdigest()[:12]}", ()


class _PinnedArray(types.Array):
    def __init__(self, dtype: Any, ndim: int, layout: str) -> None:
        super().__init__(dtype, ndim, layout, name=f"direct({dtype}, {ndim}d, {layout})")

    @property
    def key(self) -> str:
        return self.name

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        return "Direct", [self.dtype, self.ndim, self.layout]


def _word_count(member: Any) -> int:
    """How many words of a descriptor a member of this type takes."""
    if isinstance(member, types.Array):
        return _SHAPE + member.ndim
    if isinstance(member, _PinnedType):
        return member.words
    return 1


def _type_of(value: Any) -> Any:
    if isinstance(value, _Pinned):
        return vars(value)["_type"]
    if isinstance(value, np.ndarray):
        layout = "C" if value.ndim == 1 and _is_contiguous(value) else "A"
        return _PinnedArray(numba.from_dtype(value.dtype), value.ndim, layout)
    if isinstance(value, tuple):
        fields = cast(Any, value)._asdict()
        members = {field: _type_of(member) for field, member in fields.items()}
        return _PinnedType(type(value).__name__, members, _row_owners(fields))
    return types.float64 if isinstance(value, float) else types.int64


def _row_owners(fields: dict[str, Any]) -> dict[str, str]:
    """For each array, the first one in the same records, so a row's address is computed once."""
    arrays = {field: value for field, value in fields.items() if isinstance(value, np.ndarray)}
    owners = {}
    for field, array in arrays.items():
        if array.ndim == 2 or not _is_contiguous(array):
            owners[field] = next(other for other in arrays if _share_records(arrays[other], array))
    return owners


def _share_records(a: Any, b: Any) -> bool:
    stride = a.strides[0]
    return stride == b.strides[0] and abs(a.ctypes.data - b.ctypes.data) < max(stride, 1)


def _is_contiguous(array: Any) -> bool:
    return array.size == 0 or array.strides[-1] == array.itemsize


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, _Pinned):
        yield from vars(value)["_descriptor"].tolist()
    elif isinstance(value, np.ndarray):
        assert value.ndim == 1 or _is_contiguous(value)
        yield from (value.ctypes.data, value.strides[0], *value.shape)
    elif isinstance(value, tuple):
        for member in value:
            yield from _words(member)
    elif isinstance(value, float):
        yield int(np.float64(value).view(np.int64))
    else:
        yield int(value)


@typeof_impl.register(_Pinned)
def _typeof_pinned(value: _Pinned, context: Any) -> Any:
    return _type_of(value)


@register_model(_PinnedType)
class _PinnedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pinned: Any) -> None:
        super().__init__(manager, pinned, _WORD.as_pointer())


@unbox(_PinnedType)
def _unbox_pinned(pinned: Any, value: Any, c: Any) -> Any:
    return NativeValue(c.builder.bitcast(c.pyapi.long_as_voidptr(value), _WORD.as_pointer()))


@infer_getattr
class _PinnedMembers(AttributeTemplate):
    key = _PinnedType

    def generic_resolve(self, pinned: Any, field: str) -> Any:
        return pinned.members.get(field)


@lower_getattr_generic(_PinnedType)
def _read_member(context: Any, builder: Any, pinned: Any, descriptor: Any, field: str) -> Any:
    member = pinned.members[field]
    start = builder.gep(descriptor, [_WORD(pinned.offsets[field])])
    if isinstance(member, _PinnedType):
        return start

    def word(i: int, kind: Any = _WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(start, [_WORD(i)]), kind.as_pointer()))
        # The descriptor never changes, so the compiler may keep what it has read in a register.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(member, types.Array):
        return word(0, context.get_value_type(member))
    element = context.get_data_type(member.dtype)
    itemsize = _WORD(context.get_abi_sizeof(element))
    shape = [word(_SHAPE + axis) for axis in range(member.ndim)]
    strides = [itemsize] * member.ndim
    if member.layout == "A":
        to_owner = pinned.offsets[pinned.owners[field]] - pinned.offsets[field]
        strides[0] = word(to_owner + _ROW_STRIDE)
    array = context.make_array(member)(context, builder)
    data = word(_ADDRESS, element.as_pointer())
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
    return array._getvalue()


register_model(_PinnedArray)(models.ArrayModel)


def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of `array[i]` or `array[i, j]`."""
    array, kinds = signature.args[:2]
    if array.ndim == 2:
        given = cgutils.unpack_tuple(builder, values[1])
    else:
        given = [values[1]]
        kinds = [kinds]
    subscripts = [
        context.cast(builder, value, kind, types.int64)
        for value, kind in zip(given, kinds, strict=True)
    ]
    if context.enable_boundscheck:
        shape = context.make_array(array)(context, builder, values[0]).shape
        for axis, subscript in enumerate(subscripts):
            cgutils.do_boundscheck(context, builder, subscript, builder.extract_value(shape, axis))
    row = row_address(context, builder, array, values[0], subscripts[0])
    row = builder.bitcast(row, context.get_data_type(array.dtype).as_pointer())
    return builder.gep(row, subscripts[1:]) if array.ndim == 2 else row


@lower_builtin(operator.getitem, _PinnedArray, types.Integer)
@lower_builtin(operator.getitem, _PinnedArray, types.BaseTuple)
def _get_element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _element(context, builder, signature, values)
    return context.unpack_value(builder, signature.args[0].dtype, address)


@lower_builtin(operator.setitem, _PinnedArray, types.Integer, types.Any)
@lower_builtin(operator.setitem, _PinnedArray, types.BaseTuple, types.Any)
def _set_element(context: Any, builder: Any, signature: Any, values: Any) -> None:
    dtype = signature.args[0].dtype
    value = context.cast(builder, values[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _element(context, builder, signature, values))
