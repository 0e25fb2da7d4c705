"""Open the dashboard in a browser."""

import argparse
from pathlib import Path

from fairness_core.ui.server.hosting import DEFAULT_JOBS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, metavar="N", help="default: the first free one from 8501")
    add("--no-browser", action="store_true", help="start the server without opening a browser")
    add("--folder", type=Path, metavar="DIR", help="let users open the large files in this folder")
    add("--workspace", type=Path, metavar="DIR", help="keep saved reviews in this folder")
    add("--scheduler", metavar="ADDRESS", help="resample, simulate and fit on this Dask cluster")
    team = parser.add_argument_group("a team's server")
    add = team.add_argument
    add("--address", default="127.0.0.1", help="where to listen; default: this machine only")
    add(
        "--server-name",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that users type to reach the server; repeatable",
    )
    add(
        "--jobs",
        type=int,
        default=DEFAULT_JOBS,
        metavar="N",
        help="heavy jobs that run at once, while the rest queue; default: %(default)s",
    )
    add = team.add_mutually_exclusive_group().add_argument
    add("--sign-in", type=Path, metavar="FILE", help="the OpenID Connect provider and allow-list")
    add("--no-sign-in", action="store_true", help="let in anyone who can reach --address")


def run(arguments: argparse.Namespace) -> int:
    from fairness_core.ui.server import launch

    launch.serve(
        launch.plan(
            address=arguments.address,
            port=arguments.port,
            server_names=arguments.server_name,
            sign_in=arguments.sign_in,
            no_sign_in=arguments.no_sign_in,
            folder=arguments.folder,
            workspace=arguments.workspace,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            browser=not arguments.no_browser,
        )
    )
