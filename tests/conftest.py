"""Logs for tests. A test that uses Kafka, by whatever fixture, is marked `kafka`."""

import logging
import shutil
import signal
import uuid

import pytest

from praya.bus import open_log
from praya.local.kafka import LocalKafka
from praya.runtime.logs import JsonFormatter
from praya.runtime.settings import Settings


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would every process that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_itemcollected(item):
    if "kafka" in getattr(item, "fixturenames", ()):
        item.add_marker(pytest.mark.kafka)


@pytest.fixture(autouse=True)
def _logging_as_it_was():
    """A command that a test runs in this process sets up logging for all of it."""
    levels = {each: each.level for each in (logging.root, logging.getLogger("aiokafka"))}
    yield
    for handler in [x for x in logging.root.handlers if isinstance(x.formatter, JsonFormatter)]:
        logging.root.removeHandler(handler)
    logging.captureWarnings(False)
    for logger, level in levels.items():
        logger.setLevel(level)


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """One broker for the whole run. A test that stops it must start it again."""
    broker = LocalKafka(tmp_path_factory.mktemp("kafka"))
    broker.start()
    yield broker
    broker.kill()
    shutil.rmtree(broker.folder / "data")


@pytest.fixture
def kafka_settings(kafka):
    """The shared broker, with topics that are this test's alone."""
    return Settings(log=kafka.url, topic_prefix=f"{uuid.uuid4().hex[:12]}.")


@pytest.fixture
def embedded_settings(tmp_path):
    return Settings(log=str(tmp_path / "log"))


@pytest.fixture(params=["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
def log_settings(request):
    """Runs the test on each kind of log."""
    return request.getfixturevalue(f"{request.param}_settings")


@pytest.fixture
async def log(log_settings):
    """Each kind of log, open and with no topics."""
    async with await open_log(log_settings) as opened:
        yield opened
