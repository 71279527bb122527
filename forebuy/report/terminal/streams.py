"""Standard output that holds all of the answer, or else fails, and that a JSON document has to itself."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from typing import TextIO

from forebuy.errors import ForebuyError

JSON_STREAM: ContextVar[TextIO] = ContextVar("json_stream")


class _Checked(io.TextIOWrapper):
    def write(self, text: str) -> int:
        try:
            written = super().write(text)
            self.flush()
        except BrokenPipeError:  # the reader has seen enough, and Typer ends quietly
            raise
        except OSError as error:
            raise ForebuyError(f"The output was cut short: {error.strerror}. Send it somewhere else.") from None
        return written

    def close(self) -> None:
        with suppress(OSError):  # `write` has reported it
            super().close()


@contextmanager
def guarded_output(json_only: bool) -> Iterator[None]:
    """With `json_only`, whatever a solver, a worker or the user's own code prints goes to standard error."""
    stream, encoding = sys.stdout, getattr(sys.stdout, "encoding", None)
    if stream is None:
        raise ForebuyError("Standard output is closed. Send it to a file instead.")
    with ExitStack() as undo:
        number = 1
        if json_only:
            number = os.dup(1)
            undo.callback(os.close, number)
            undo.callback(os.dup2, number, 1)
            os.dup2(2, 1)
        if stream is sys.__stdout__:
            # Always buffered: Python's unbuffered output overlooks a write that gets only part of the way.
            stream = undo.enter_context(_Checked(os.fdopen(number, "wb", closefd=False), encoding, "replace"))
        undo.callback(JSON_STREAM.reset, JSON_STREAM.set(stream))
        with redirect_stdout(sys.stderr if json_only else stream):
            yield
