"""The `fastperf` command."""

import gc

from fastperf.cli.app import app
from fastperf.support import tidy_termination


def main() -> None:
    # A command is short and makes few cycles, so looking for them costs a tenth of its time.
    gc.set_threshold(200_000)
    try:
        with tidy_termination():
            app(prog_name="fastperf")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
