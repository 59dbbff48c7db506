"""QIR, the LLVM form of quantum programs. It needs the extra `voqc-rewrite[qir]`."""

from typing import Any

from voqc_engine.support.errors import InputError, Place


def module_of(data: bytes, name: str) -> Any:
    """pyqir's module for some text or bitcode, once it has verified that."""
    try:
        import pyqir
    except ImportError:
        cause = 'this is QIR, which needs pyqir: pip install "voqc-rewrite[qir]"'
        raise InputError(cause, Place(name)) from None
    try:
        if data.startswith(b"BC"):
            module = pyqir.Module.from_bitcode(pyqir.Context(), data)
        else:
            module = pyqir.Module.from_ir(pyqir.Context(), data.decode())
        fault = module.verify()
    except ValueError as error:
        fault = str(error)
    if fault:
        cause, _, shown = fault.strip().removeprefix("error: ").partition("\n")
        text, line = data.decode(errors="replace"), shown.partition("\n")[0].strip()
        place = Place.at(name, text, text.index(line)) if line and line in text else Place(name)
        raise InputError(f"this is no valid QIR: {cause}", place)
    return module
