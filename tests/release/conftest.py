import io
import subprocess
import zipfile

import pytest

from tests import needs

# The commit of each release.
RELEASES = ["6a467fc"]


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """A folder with the code of a release, taken from git history."""
    command = [needs.program("git"), "archive", "--format=zip", request.param]
    taken = subprocess.run(command, cwd=needs.ROOT, capture_output=True)
    if taken.returncode:
        pytest.skip(f"needs commit {request.param}: run git fetch --unshallow")
    folder = tmp_path_factory.mktemp(request.param)
    with zipfile.ZipFile(io.BytesIO(taken.stdout)) as archive:
        archive.extractall(folder)
    return folder
