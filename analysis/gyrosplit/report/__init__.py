"""A run's report and its figures. Matplotlib is imported only when a figure is to be drawn."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import Error, UnusablePath, path_text, require_count
from ..io.draft import drafted
from ..io.results import Results, require_results
from ..released import forward_names


def write_report(
    run: Results,
    path: str | os.PathLike[str] | None = None,
    rates: bool | None = None,
    periods: int | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
) -> Path:
    """Writes a report as one HTML page that needs no other file, and returns the page's path.

    `path` is a folder, which gets report.html and each figure as a PNG file. For a loaded run it is
    by default report/ in the run's folder. If it ends in .html, only the page is written, under
    that name. `folder` is another name for `path`.

    `rates` and `periods` are those of `wall_load`, and `rates` holds for the heating and the
    histograms too. Without `periods`, the run's own symmetry folds the map of the wall.
    """
    from .page import write_page

    require_results(run)
    require_count("periods", 1 if periods is None else periods)
    given = next((place for place in (path, folder) if place is not None), run._report_folder)
    if given is None:
        raise Error(f"{run.name} has no folder of its own, so give write_report a path")
    target = Path(path_text("path", given))
    try:
        if target.suffix.lower() != ".html" or target.is_dir():
            return write_page(run, target, rates, periods)
        with TemporaryDirectory(prefix="gyrosplit-") as scratch, drafted(target) as stream:
            stream.write(write_page(run, Path(scratch), rates, periods).read_bytes())
        return target
    except OSError as error:
        raise UnusablePath(
            f"{error.filename or target}: cannot be written: {error.strerror}"
        ) from None


forward_names(__name__)
