import pytest

import fairness_core
from tests.evidence.bundles import ROLES, faulty_book


@pytest.fixture(scope="session")
def book_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("evidence") / "book.csv"
    faulty_book().to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def made(book_file):
    return fairness_core.report(book_file, **ROLES, by="zone", groups=4, model_name="Motor")


@pytest.fixture(scope="session")
def bundle(made, book_file):
    made.save(path := book_file.with_name("bundle.zip"))
    return path


@pytest.fixture(scope="session")
def small_bundle(book_file):
    """The review alone and no reruns, for tests of the checking rather than of the studies."""
    path = book_file.with_name("small.zip")
    fairness_core.report(book_file, **ROLES, groups=4, robustness=False, output=path)
    return path
