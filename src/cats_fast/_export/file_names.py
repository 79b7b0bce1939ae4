"""A file name for each node, which any common disk can hold and tell from the others."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection
from unicodedata import category, normalize

from cats_fast._values.inputs import Id

_PUNCTUATION = " _-.,+#()"
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)")
_MOST_BYTES, _MOST_LETTERS_BEFORE_MARK = 120, 30


def file_names(nodes: Collection[Id], suffix: str, existing: Collection[str]) -> dict[Id, str]:
    """A node's own name if that is safe, and else what is safe of it, with a mark made from all of it.

    A node keeps the file that it has among the `existing` ones, whichever others come and go.
    """
    plain = {node: f"{node}{suffix}" for node in nodes if _is_safe(str(node))}
    wanted, taken = Counter(map(_folded, plain.values())), Counter(map(_folded, existing))
    names = {node: _marked(str(node)) + suffix for node in nodes}
    for node, name in plain.items():
        alike = _folded(name)
        is_free = taken[alike] == 1 if name in existing else (wanted[alike], taken[alike]) == (1, 0)
        if is_free and names[node] not in existing:
            names[node] = name
    return names


def _is_safe(name: str) -> bool:
    return (
        0 < len(normalize("NFD", name).encode()) <= _MOST_BYTES
        and all(_is_letter(own) or own in _PUNCTUATION for own in name)
        and name[0] not in " .-"
        and name[-1] not in " ."
        and not _WINDOWS_DEVICE.match(normalize("NFKC", name))
    )


def _is_letter(character: str) -> bool:
    return category(character)[0] in "LMN"


def _marked(name: str) -> str:
    """No safe name has a tilde, so this is never another node's own."""
    kept = "".join(own if _is_letter(own) or own == "-" else "_" for own in name[:_MOST_LETTERS_BEFORE_MARK])
    return f"{kept.strip('_-') or 'node'}~{hashlib.sha256(name.encode()).hexdigest()[:12]}"


def _folded(name: str) -> str:
    """Equal for names that a disk may take as one. Windows compares capitals, and others fold the case."""
    return normalize("NFKD", normalize("NFKD", name).upper().casefold())
