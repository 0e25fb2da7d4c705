"""Open the dashboard in a browser."""

import argparse

from fairness_core.errors import whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, metavar="N", help="default: the first free one from 8501")
    add("--no-browser", action="store_true", help="start the server without opening a browser")


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.ui.server import serve

    options = {"server.headless": "true"} if arguments.no_browser else {}
    if arguments.port is not None:
        options["server.port"] = str(whole_number("port", arguments.port, 1, 65535))
    serve(options)
    return 0
