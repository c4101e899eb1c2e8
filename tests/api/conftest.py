"""One open service with one worker, for the tests that only send it requests."""

import pytest

from tests.service_data import QUICK, write_line
from tests.service_fixtures import Service


@pytest.fixture(scope="session")
def open_service(tmp_path_factory):
    """Its import folder is `field`, and its export folder `delivery`, both in `service.folder`."""
    folder = tmp_path_factory.mktemp("service")
    for name in ("field", "delivery"):
        (folder / name).mkdir()
    named = {"import_dirs": f"field={folder / 'field'}", "export_dirs": f"delivery = {folder / 'delivery'},"}
    with Service(folder, max_upload_bytes=100_000_000, **named) as service:
        yield service


@pytest.fixture
def service(open_service):
    return open_service


@pytest.fixture(scope="session")
def line_file(tmp_path_factory):
    return write_line(tmp_path_factory.mktemp("line") / "line.sgy")


@pytest.fixture(scope="session")
def line_id(open_service, line_file):
    return open_service.upload(line_file)


@pytest.fixture(scope="session")
def finished_job(open_service, line_id):
    return open_service.run({"dataset": line_id, **QUICK})
