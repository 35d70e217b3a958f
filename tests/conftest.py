import gc

import pytest

pytest.register_assert_rewrite("harness")

# These start first, or one worker would be left with them at the end.
LONG = (
    "test_a_failure_of_each_",
    "ten_million_steps",
    "[test_system_budget-",
    "[test_stellarator-",
)

# Fixtures that take seconds. One worker runs all the tests that use one.
COSTLY = {"exact_ends", "parts", "slowed"}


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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in COSTLY.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(fixture))
    items.sort(key=lambda item: not any(part in item.name for part in LONG))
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
