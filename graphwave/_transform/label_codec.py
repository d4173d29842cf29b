"""Node labels to JSON and back, keeping their types, with no code in the file.

None, booleans, text and 64-bit integers are JSON's own. Anything else is a list of a tag and its
parts, which are labels themselves. Types match exactly: a subclass would come back as its base.
"""

import datetime as dt
import decimal
import fractions
import ipaddress
import json
import pathlib
import re
import reprlib
import uuid
import zoneinfo
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import is_instance

_NUMPY_TYPE = re.compile(r"\|(b1|i1|u1)|<([iuf][248]|c8|c16|[Mm]8(\[\w+\])?)")


class _Kind(NamedTuple):
    tag: str
    parts: Callable[[Any], Any]
    build: Callable[..., Any]


class _UnknownTypeError(Exception):
    """Holds the value, perhaps deep in a label, that has no encoding."""


def _as_text(tag: str, build: Callable[[str], Any]) -> _Kind:
    return _Kind(tag, lambda value: [str(value)], build)


def _clock(tag: str, cls: Any) -> _Kind:
    return _Kind(
        tag,
        lambda value: [value.replace(tzinfo=None).isoformat(), value.tzinfo, value.fold],
        lambda text, zone, fold: cls.fromisoformat(text).replace(tzinfo=zone, fold=fold),
    )


def _zone_parts(zone: zoneinfo.ZoneInfo) -> list[str]:
    if zone.key is None:  # it was read from a file
        raise _UnknownTypeError(zone)
    return [zone.key]


def _numpy_parts(value: np.generic) -> list[str]:
    array = np.asarray(value, dtype=value.dtype.newbyteorder("<"))
    if not _NUMPY_TYPE.fullmatch(array.dtype.str):
        raise _UnknownTypeError(value)
    return [array.dtype.str, array.tobytes().hex()]


def _build_numpy(dtype: str, digits: str) -> np.generic:
    if not _NUMPY_TYPE.fullmatch(dtype):
        raise ValueError(f"{dtype!r} is no number type")
    (value,) = np.frombuffer(bytes.fromhex(digits), dtype)
    return value


def _build_timestamp(instant: np.datetime64, zone: dt.tzinfo | None) -> Any:
    import pandas

    stamp = pandas.Timestamp(instant)
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(zone)


def _from_pandas(name: str) -> Callable[..., Any]:
    def build(*parts: Any) -> Any:
        import pandas

        return getattr(pandas, name)(*parts)

    return build


_KINDS: dict[type, _Kind] = {
    int: _Kind("int", lambda value: [hex(value)], lambda digits: int(digits, 16)),
    float: _as_text("float", float),
    complex: _Kind("complex", lambda value: [value.real, value.imag], complex),
    bytes: _Kind("bytes", lambda value: [value.hex()], bytes.fromhex),
    tuple: _Kind("tuple", list, lambda *items: items),
    frozenset: _Kind("frozenset", list, lambda *items: frozenset(items)),
    range: _Kind("range", lambda value: [value.start, value.stop, value.step], range),
    decimal.Decimal: _as_text("decimal", decimal.Decimal),
    fractions.Fraction: _Kind(
        "fraction", fractions.Fraction.as_integer_ratio, lambda p, q: fractions.Fraction(p, q)
    ),
    uuid.UUID: _as_text("uuid", uuid.UUID),
    ipaddress.IPv4Address: _as_text("ipv4", ipaddress.IPv4Address),
    ipaddress.IPv6Address: _as_text("ipv6", ipaddress.IPv6Address),
    type(pathlib.Path()): _Kind("path", lambda value: [value.as_posix()], pathlib.Path),
    dt.date: _as_text("date", dt.date.fromisoformat),
    dt.time: _clock("time", dt.time),
    dt.datetime: _clock("datetime", dt.datetime),
    dt.timedelta: _Kind(
        "timedelta", lambda value: [value.days, value.seconds, value.microseconds], dt.timedelta
    ),
    dt.timezone: _Kind("timezone", lambda zone: zone.__getinitargs__(), dt.timezone),
    zoneinfo.ZoneInfo: _Kind("zoneinfo", _zone_parts, zoneinfo.ZoneInfo),
    # Adding nothing checks the type: from a number, numpy would make that many bytes.
    np.str_: _Kind("numpy.str", lambda value: [str.__str__(value)], lambda s: np.str_(s + "")),
    np.bytes_: _Kind("numpy.bytes", lambda value: [bytes(value)], lambda b: np.bytes_(b + b"")),
}
_NUMPY = _Kind("numpy", _numpy_parts, _build_numpy)
_PANDAS = {
    "Timestamp": _Kind("pandas.Timestamp", lambda at: [at.asm8, at.tzinfo], _build_timestamp),
    "Timedelta": _Kind("pandas.Timedelta", lambda span: [span.asm8], _from_pandas("Timedelta")),
    "Interval": _Kind(
        "pandas.Interval", lambda it: [it.left, it.right, it.closed], _from_pandas("Interval")
    ),
    "Period": _Kind(
        "pandas.Period",
        lambda period: [period.ordinal, period.freqstr],
        lambda ordinal, freq: _from_pandas("Period")(None, freq, ordinal),
    ),
}
_BUILDERS = {kind.tag: kind.build for kind in (*_KINDS.values(), _NUMPY, *_PANDAS.values())}


def _kind_of(value: Any) -> _Kind:
    cls = type(value)
    if cls in _KINDS:
        return _KINDS[cls]
    if isinstance(value, np.generic):
        return _NUMPY
    if cls.__name__ in _PANDAS and is_instance(value, "pandas", cls.__name__):
        return _PANDAS[cls.__name__]
    raise _UnknownTypeError(value)


def _encode(value: Any) -> Any:
    cls = type(value)
    if cls is str or (cls is int and value.bit_length() < 64) or cls is bool or value is None:
        return value
    kind = _kind_of(value)
    parts = [_encode(part) for part in kind.parts(value)]
    # Sorted, a set is written alike whatever the hash seed.
    return [kind.tag, *(sorted(parts, key=repr) if cls is frozenset else parts)]


def _decode(value: Any) -> Any:
    if isinstance(value, list) and value and value[0] in _BUILDERS:
        return _BUILDERS[value[0]](*map(_decode, value[1:]))
    if isinstance(value, list | dict):
        raise ValueError(f"{reprlib.repr(value)} is no known kind of label")
    return value


def encode_labels(labels: Sequence[Hashable]) -> bytes:
    """A range or a tuple of labels, as UTF-8 JSON."""
    try:
        encoded = _encode(labels)
    except _UnknownTypeError as error:
        (value,) = error.args
        raise TypeError(
            f"Cannot save the node labels: {reprlib.repr(value)}, of type "
            f"{type(value).__qualname__}, could not be restored without running code. Relabel the "
            "nodes with numbers, text, dates or plain tuples of them, or use pickle."
        ) from None
    text = json.dumps(encoded, ensure_ascii=False, separators=(",", ":"))
    return text.encode("utf-8", "surrogatepass")


def decode_labels(encoded: bytes) -> Sequence[Hashable]:
    """Undo `encode_labels`. Anything that it cannot have written is a ValueError."""
    try:
        labels = _decode(json.loads(encoded.decode("utf-8", "surrogatepass")))
        if not isinstance(labels, tuple | range):
            raise ValueError("they are not a sequence")
        len(labels)  # a range may be too long to have one
    except zoneinfo.ZoneInfoNotFoundError as error:
        raise ValueError(f"{error.args[0]}. Installing tzdata may add it.") from None
    except MemoryError:
        raise
    except Exception as error:  # each builder refuses wrong parts in its own way
        raise ValueError(f"The node labels cannot be read: {error}.") from None
    return labels
