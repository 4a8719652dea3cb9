"""Times of calls and of whole processes."""

import os
import resource
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")

_REPEAT_FOR_SECONDS = 2.0


class Finished(NamedTuple):
    """`code` is negative if the process was stopped at its time cap."""

    code: int
    output: str
    seconds: float
    mebibytes: int


def timed(action: Callable[[], Result]) -> tuple[Result, float]:
    """The median of as many calls as fit two seconds; a longer call is made once."""
    times: list[float] = []
    while sum(times) < _REPEAT_FOR_SECONDS:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def run_process(command: Sequence[object], most_seconds: float = 3600, most_bytes: int | None = None) -> Finished:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        if most_bytes:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (most_bytes, most_bytes))
        cap = threading.Timer(most_seconds, process.kill)
        cap.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        cap.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Finished(process.returncode, output.read(), seconds, usage.ru_maxrss // 1024)
