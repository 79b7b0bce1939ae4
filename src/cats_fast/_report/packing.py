"""The page's data as compact JSON, in which nothing can be taken for markup. `page/data.js` unpacks it."""

import json
import zlib
from base64 import b64encode
from collections.abc import Mapping

import numpy as np

from cats_fast._values.arrays import Array

_DECIMAL_SCALES = (1, 10**3, 10**6)
_EXACT_IN_A_DOUBLE = 2**53


def packed(data: Mapping[str, object]) -> str:
    """Arrays are compressed. Those of objects become lists of text, and the others doubles."""
    return json.dumps(data, default=_packed_array, allow_nan=False).replace("<", r"\u003c")


def _packed_array(values: Array) -> dict[str, object]:
    if values.dtype.kind == "O":
        return {"type": "text", "deflated": _deflated(json.dumps(list(map(str, values.tolist()))).encode())}
    numbers, rule = _narrowed(values.astype(np.float64))
    stored = numbers.astype(numbers.dtype.newbyteorder("<"), copy=False)
    return {"type": numbers.dtype.name, "deflated": _deflated(stored.tobytes()), **rule}


def _narrowed(values: Array) -> tuple[Array, dict[str, int]]:
    """Small counts, if `(origin + step * count) / scale` gives each value back exactly."""
    largest = np.abs(values).max(initial=0)
    for scale in _DECIMAL_SCALES if values.size else ():
        if (
            largest < _EXACT_IN_A_DOUBLE / 2 / scale
            and ((whole := np.rint(values * scale)) / scale == values).all()
        ):
            counts = (whole - (origin := int(whole.min()))).astype(np.int64)
            step = int(np.gcd.reduce(counts)) or 1
            if (most := int(counts.max()) // step) < 2**32:
                rule = {"origin": origin, "step": step, "scale": scale}
                return (counts // step).astype(np.min_scalar_type(most)), rule
    return values, {"origin": 0, "step": 1, "scale": 1}


def _deflated(data: bytes) -> str:
    return b64encode(zlib.compress(data, 1)).decode()
