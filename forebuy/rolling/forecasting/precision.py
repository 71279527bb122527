"""Give a fit the processor's default arithmetic, whatever another library has set."""

import ctypes
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_DEFAULT_ENVIRONMENT = ctypes.c_void_p(-1)  # FE_DFL_ENV, in glibc and musl
_ENVIRONMENT_BYTES = 32


@contextmanager
def default_precision() -> Iterator[None]:
    """On x86 Linux, Xpress shortens the long doubles of the thread that starts it, which shifts every later fit."""
    if sys.platform != "linux" or platform.machine() != "x86_64":
        yield
        return
    maths, earlier = ctypes.CDLL(None), ctypes.create_string_buffer(_ENVIRONMENT_BYTES)
    maths.fegetenv(earlier)
    maths.fesetenv(_DEFAULT_ENVIRONMENT)
    try:
        yield
    finally:
        maths.fesetenv(earlier)
