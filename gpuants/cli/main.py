"""Parses the command line, and turns errors into one line and an exit status."""

import logging
import os
import signal
import sys
from collections.abc import Sequence

from gpuants.cli.display import printable
from gpuants.cli.parser import build_parser
from gpuants.errors import InputError
from gpuants.kernels.backend import BackendError

logger = logging.getLogger("gpuants")


class _CurrentStderr(logging.Handler):
    """Looks the stream up each time, as the progress bar swaps it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"gpuants: {printable(record.getMessage())}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    handler = _CurrentStderr()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    # A shell starts background jobs with Ctrl-C ignored, and a scheduler sends SIGTERM.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    previous = signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        status: int = options.run(options)
        sys.stdout.flush()
        return status
    except (InputError, BackendError) as error:
        logger.error("error: %s", error)
        return 2
    except MemoryError:
        logger.error("error: out of memory; use fewer ants or a smaller instance")
        return 2
    except KeyboardInterrupt:
        logger.error("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        signal.signal(signal.SIGTERM, previous)
        logger.removeHandler(handler)
