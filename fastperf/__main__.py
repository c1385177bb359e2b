"""The `fastperf` command."""

from fastperf.cli.app import app


def main() -> None:
    app(prog_name="fastperf")


if __name__ == "__main__":
    main()
