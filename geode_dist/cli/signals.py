"""Ctrl-C and SIGTERM end a command within two seconds, whatever it is doing.

Python runs a signal's handler between bytecodes, and one call into FLINT or GMP may hold the GIL
for minutes. But the signal's number is written to a pipe at once. A thread of compiled code, which
never needs the GIL, reads that pipe, gives Python time to end properly, and then ends the process.
"""

import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130

_GRACE_MICROSECONDS = 1_600_000
_LAST_WORDS = b"\nCut short. If this was a job, run the same command again to resume\n"
_CALLS = ("read", "usleep", "write", "_exit")
_WATCH = f"""
        %signal = alloca i8
        %file = trunc i64 %pipe to i32
        br label %wait
    wait:
        %count = call i64 %read(i32 %file, ptr %signal, i64 1)
        %open = icmp eq i64 %count, 1
        br i1 %open, label %heard, label %closed
    heard:
        %number = load i8, ptr %signal
        switch i8 %number, label %wait [
            i8 {signal.SIGINT.value}, label %end
            i8 {signal.SIGTERM.value}, label %end
        ]
    end:
        call i32 %usleep(i32 {_GRACE_MICROSECONDS})
        call i64 %write(i32 2, ptr %words, i64 {len(_LAST_WORDS)})
        call void %_exit(i32 {INTERRUPTED})
        unreachable
    closed:
        ret void
"""


@contextmanager
def heeded() -> Iterator[None]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as batch systems end a job
    if os.name != "posix":
        yield
        return
    from geode_dist.vector.llvm import Function

    function = Function({"pipe": "i64"} | dict.fromkeys(("words", *_CALLS), "ptr"), _WATCH, width=1)
    libc, (reader, writer) = ctypes.CDLL(None), os.pipe()

    def watch() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        function.call(reader, _LAST_WORDS, *(libc[name] for name in _CALLS))
        os.close(reader)

    threading.Thread(target=watch, daemon=True).start()
    os.set_blocking(writer, False)
    before = signal.set_wakeup_fd(writer)
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        os.close(writer)
