"""The built-in `map` on several processes. The checker's NumPy calls are too short for threads to overlap.

The standard pools import the caller's script again or fork its threads, and their workers outlive a killed caller.
These talk over their own pipes and end when those close. Only the checker's arrays are sent, no certificate text.
"""

import logging
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from certify.checker.document import Rejected

# With the caller's path, so that a worker runs the same code and imports nothing from the current folder.
_WORKER = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Processes:
    """One for each argument, started on first use. If one cannot start or is lost, the caller does the work."""

    def __init__(self) -> None:
        self._workers: list[subprocess.Popen[bytes]] = []
        # In MATLAB, Julia or a frozen application the executable may be the host program.
        self._usable = Path(sys.executable or "").name.lower().startswith("python")

    def map(self, function: Callable[[Any], Any], arguments: Sequence[Any]) -> list[Any]:
        if self._usable and len(arguments) > 1:
            try:
                return self._in_workers(function, arguments)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                logging.getLogger(__name__).warning("a worker process failed (%s); checking on one core", error)
                self.close()
        return list(map(function, arguments))

    def close(self) -> None:
        self._usable = False
        while self._workers:
            with suppress(OSError), self._workers.pop() as worker:
                worker.kill()

    def _in_workers(self, function: Callable[[Any], Any], arguments: Sequence[Any]) -> list[Any]:
        while len(self._workers) < len(arguments):
            self._workers.append(_started())
        for worker, argument in zip(self._workers, arguments, strict=False):
            _send(worker.stdin, (function, argument))
        results = [_receive(worker.stdout) for worker in self._workers[: len(arguments)]]
        for result in results:
            if isinstance(result, Rejected):
                raise result
        return results


def _started() -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches only the caller."""
    command = [sys.executable, "-c", _WORKER, *map(str, sys.path)]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    )


def serve() -> None:
    """A worker's life, which ends with any other error or a closed pipe."""
    while True:
        function, argument = _receive(sys.stdin.buffer)
        try:
            result = function(argument)
        except Rejected as rejection:
            result = rejection
        _send(sys.stdout.buffer, result)


def _send(stream: Any, value: object) -> None:
    pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _receive(stream: Any) -> Any:
    return pickle.load(stream)
