import os
import shutil
import signal
import tempfile

import pytest


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")


def pytest_configure(config):
    # A shell ignores Ctrl-C for its background jobs, and the tests of Ctrl-C would then never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Workers inherit the folder, so that they share one cache, and it is never the user's.
    if "HPGEN_TEST_CACHE" not in os.environ:
        os.environ["HPGEN_TEST_CACHE"] = folder = tempfile.mkdtemp(prefix="hpgen-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    os.environ["HPGEN_CACHE"] = os.environ["HPGEN_TEST_CACHE"]
    os.environ["HPGEN_CFLAGS"] = "-Wall -Werror"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report
