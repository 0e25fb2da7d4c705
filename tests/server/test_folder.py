import os

import pytest

from fairness_core.errors import InputError
from fairness_core.ui.upload.folder import Folder


@pytest.fixture
def root(tmp_path):
    for name in ("books/a.csv", "books/2024/b.parquet", "books/.old/c.csv", "books/team.toml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("y,p\n")
    (tmp_path / "books-private").mkdir()
    (tmp_path / "books-private/d.csv").write_text("y,p\n")
    books = tmp_path / "books"
    (books / "latest.parquet").symlink_to("2024/b.parquet")
    (books / "out.csv").symlink_to("../books-private/d.csv")
    (books / "elsewhere").symlink_to(tmp_path / "books-private")
    (books / "settings.csv").symlink_to("team.toml")
    (books / "loop.csv").symlink_to("loop.csv")
    (books / "folder.csv").mkdir()
    os.mkfifo(books / "pipe.csv")
    return books


def test_the_list_holds_the_data_files_inside_and_nothing_else(root):
    assert Folder(root).names() == ["a.csv", "latest.parquet", "2024/b.parquet"]
    assert Folder(root).path("latest.parquet") == root / "2024/b.parquet"


@pytest.mark.parametrize(
    "name",
    [
        "../books-private/d.csv",
        "2024/../../books-private/d.csv",
        "2024/../a.csv",
        "{root}-private/d.csv",
        "{root}/a.csv",
        "out.csv",
        "elsewhere/d.csv",
        "settings.csv",
        "team.toml",
        ".old/c.csv",
        "loop.csv",
        "folder.csv",
        "pipe.csv",
        "absent.csv",
        "*.csv",
        "a.csv\0",
        "",
    ],
)
def test_any_other_name_is_refused(root, name):
    with pytest.raises(InputError, match="not a data file in the server's folder"):
        Folder(root).path(name.format(root=root))


def test_a_file_that_becomes_a_link_after_it_was_listed_is_refused(root):
    folder = Folder(root)
    assert "a.csv" in folder.names()
    (root / "a.csv").unlink()
    (root / "a.csv").symlink_to("../books-private/d.csv")
    with pytest.raises(InputError):
        folder.path("a.csv")


def test_the_folder_itself_may_be_a_link(root, tmp_path):
    (tmp_path / "mount").symlink_to(root)
    assert Folder(tmp_path / "mount").path("a.csv") == root / "a.csv"
