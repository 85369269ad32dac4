import pytest


@pytest.fixture(scope="session")
def few_people(data_dir, tmp_path_factory):
    """A data folder with three people of each of gaitndd's groups."""
    folder = tmp_path_factory.mktemp("few") / "gaitndd"
    folder.mkdir()
    source = data_dir / "gaitndd"
    for path in (source / "subject-description.txt", *source.glob("*[a-z][123].*")):
        (folder / path.name).symlink_to(path.resolve())
    return folder.parent
