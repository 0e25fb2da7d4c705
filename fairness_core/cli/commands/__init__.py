"""One module a subcommand, with `add_arguments(parser)` and `run(arguments) -> exit status`.

They import their studies inside `run`, so that `--help` answers at once.
"""
