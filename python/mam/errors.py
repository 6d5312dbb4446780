"""What a call may raise, beside MemoryError and KeyboardInterrupt, and what it may warn of."""

import importlib
from types import ModuleType


class Error(Exception):
    """The base of mam's own exceptions."""


class InputError(Error, ValueError):
    """A case, a data file or an argument is wrong."""


class RunError(Error, RuntimeError):
    """The computation failed."""


class OutputError(Error, OSError):
    """A file could not be written in full."""


class ModelWarning(UserWarning):
    """A result that was not reached, a guess, or a key with no effect."""


def optional_module(name: str, otherwise: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"this needs {name} (pip install {name}); {otherwise}", name=name) from error
