import sys


def with_file_limit(size):
    """The `fairness` command, in a process where no file can grow past `size` bytes."""
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    return [
        sys.executable,
        "-c",
        f"{limit}; import runpy; runpy.run_module('fairness_core', run_name='__main__')",
    ]
