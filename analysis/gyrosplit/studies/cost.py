"""Each method's CPU time to a given position error, from a run that does reach that error."""

import math
from collections.abc import Sequence

from ..errors import Error
from ..report.methods import METHODS
from ..report.style import table
from ..units import duration
from .trials import Trial, Trials

CLOSE = 1.04  # the search ends when it has the number of steps within this factor
REFERENCE_SHARE = 0.02  # of the smallest error asked for


def fewest_steps(trials: Trials, method: str, target: float, budget: float) -> tuple[Trial, bool]:
    """The coarsest run found that meets the target; or else the finest within the budget."""
    order, steps = METHODS[method].order, trials.steps
    misses: Trial | None = None
    meets: Trial | None = None
    while True:
        trial = trials.get(method, steps)
        error = trials.position_error(trial)
        misses, meets = (misses, trial) if error <= target else (trial, meets)
        # The method's order predicts the step, aiming a little past it so as to close the bracket.
        aim = CLOSE ** (-0.5 if trial is meets else 0.5)
        guess = steps * min(max((error / target) ** (1 / order) * aim, 1 / 4), 8)
        if meets is None:
            affordable = steps * budget / max(trial.spent, 1e-9)
            if affordable < steps * 1.5 and affordable < guess:
                return trial, False
            steps = math.ceil(min(guess, affordable))
            continue
        low = misses.steps if misses else 0
        if meets.steps <= max(low * CLOSE, low + 1):
            return meets, True
        if misses and not low * CLOSE**0.4 < guess < meets.steps / CLOSE**0.4:
            guess = math.sqrt(low * meets.steps)
        steps = min(max(round(guess), low + 1), meets.steps - 1)


def costs(
    trials: Trials, methods: Sequence[str], targets: Sequence[float], budget: float, repeats: int
) -> str:
    wanted = REFERENCE_SHARE * min(targets)
    trials.converge(wanted, budget)
    if trials.uncertainty > wanted:
        raise Error(
            f"the reference does not converge to {wanted:.2g}. {trials.describe()}\n"
            "Ask for a larger --error, an earlier end, fewer particles or a larger --budget."
        )
    found = {t: [fewest_steps(trials, m, t, budget) for m in methods] for t in targets}
    trials.time([trial for row in found.values() for trial, met in row if met], repeats)

    units, text = trials.units, trials.describe()
    gyration = trials.summary["gyration"] if trials.summary["motion"] == "orbit" else None
    for target, results in found.items():
        rows = [
            [
                "Method",
                "CPU time a particle",
                "/ best",
                "Steps",
                "A gyration",
                f"Position error ({units.name('m')})",
                "Energy error",
            ]
        ]
        results.sort(key=lambda result: (not result[1], result[0].seconds))
        for trial, met in results:
            rows.append(
                [
                    trial.method,
                    duration(trial.seconds) if met else f"not reached in {duration(trial.seconds)}",
                    f"{trial.seconds / results[0][0].seconds:.1f}" if met else "",
                    f"{trial.steps}",
                    f"{gyration * trial.steps / abs(trials.end):.4g}" if gyration else "",
                    f"{trials.position_error(trial):.2e}",
                    f"{trials.energy_error(trial):.1e}",
                ]
            )
        rows = rows if gyration else [row[:4] + row[5:] for row in rows]
        rows = [row[:-1] for row in rows] if units.lines else rows
        text += f"\n\nTo a median position error of {units.amount(target, 'm')}:\n\n{table(rows)}"
    return text
