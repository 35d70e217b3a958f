import gc

import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture
def run(tmp_path):
    from harness import Runner

    return Runner(tmp_path)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "run"


@pytest.fixture(scope="session")
def preload(tmp_path_factory):
    from harness import build_faults

    return build_faults(tmp_path_factory.mktemp("faults"))


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.get_closest_marker("early"))
    gc.freeze()  # what was imported need not be searched for garbage again


def pytest_unconfigure(config):
    """Closes with a plain count."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None or hasattr(config, "workerinput"):
        return
    passed, failed, errors, skipped = (
        len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error", "skipped")
    )
    print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" * bool(skipped)))
