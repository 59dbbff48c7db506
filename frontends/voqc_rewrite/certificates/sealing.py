"""What tells a certificate that is whole, and meant for these files, from any other.

Neither is part of the proof, which is checked whatever they say.
"""

import json
from hashlib import sha256
from typing import Any

FORMAT, KIND = 4, "voqc-rewrite certificate"
PHASE = "phase if all"  # the name under which a phase that is still whole is listed


def fingerprint(data: bytes) -> str:
    """The hash of a circuit's text, whatever its spaces and line ends."""
    return sha256(data.translate(None, b" \t\r\n")).hexdigest()


def encoded(content: dict[str, Any]) -> bytes:
    return json.dumps(content, separators=(",", ":"), sort_keys=True).encode()


def digest(content: dict[str, Any]) -> str:
    return sha256(encoded({k: v for k, v in content.items() if k != "digest"})).hexdigest()
