import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture
def run(tmp_path):
    from harness import Runner

    return Runner(tmp_path)


def pytest_unconfigure(config):
    """Closes with a plain count."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None or hasattr(config, "workerinput"):
        return
    passed, failed, errors, skipped = (
        len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error", "skipped")
    )
    print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" * bool(skipped)))
