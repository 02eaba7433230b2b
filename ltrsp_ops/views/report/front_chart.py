"""Where the front's points, steps and ticks go in its chart."""

import math
from typing import NamedTuple

from ltrsp_ops.domain.journal import Option
from ltrsp_ops.views.choice import Choice
from ltrsp_ops.views.text import quantity

WIDTH, HEIGHT = 520, 300
LEFT, RIGHT, TOP, BOTTOM = 66, 504, 18, 256


class Dot(NamedTuple):
    option: Option
    x: float
    y: float


class FrontChart:
    """Changes past the fewest are on a square-root scale: most of the saving lies in the first few."""

    def __init__(self, menu: Choice) -> None:
        options, planned = menu.recovery.options, menu.recovery.version.figures.total
        by_drivers = menu.by == "drivers"
        self.axis = "Drivers to call" if by_drivers else "Changes (square-root scale)"
        self._power = 1 if by_drivers else 0.5
        self._fewest = menu.distance(options[0])
        self._reach = max(menu.distance(options[-1]) - self._fewest, 4)
        extras = [option.figures.total - planned for option in options]
        self._cost_ticks = _round_ticks(min(0, *extras), max(0, *extras))
        self.dots = [
            Dot(option, self._x(menu.distance(option)), self._y(extra))
            for option, extra in zip(options, extras, strict=True)
        ]
        self.zero = self._y(0)
        self.steps = f"M{self.dots[0].x} {self.dots[0].y}" + "".join(f"H{dot.x}V{dot.y}" for dot in self.dots)
        self.steps += f"H{RIGHT}"
        # A weak bound is cut off at the foot of the chart rather than allowed to flatten the front.
        self.bounds = [
            min(self._y(option.figures.total - menu.gap(option) - planned), BOTTOM) for option in options
        ]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self._y(tick), quantity(tick, signed=True)) for tick in self._cost_ticks]

    @property
    def x_ticks(self) -> list[tuple[float, int]]:
        ticks = [(self._x(self._fewest), self._fewest)]
        for k in range(self._fewest + 1, self._fewest + self._reach + 1):
            is_round = k <= 10 or self._reach <= 12 or k % (5 * 10 ** (len(str(k)) - 2)) == 0
            if is_round and self._x(k) - ticks[-1][0] >= 34:
                ticks.append((self._x(k), k))
        return ticks

    def _x(self, distance: int) -> float:
        share: float = ((distance - self._fewest) / self._reach) ** self._power
        return round(LEFT + 16 + (RIGHT - LEFT - 32) * share, 1)

    def _y(self, extra: float) -> float:
        low, high = self._cost_ticks[0], self._cost_ticks[-1]
        return round(BOTTOM - (BOTTOM - TOP) * (extra - low) / (high - low), 1)


def _round_ticks(low: float, high: float) -> list[float]:
    """A few round numbers from `low` or under it to above `high`."""
    span = max(high - low, 1)
    power = 10.0 ** math.floor(math.log10(span / 7))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 7)
    return [step * n for n in range(math.floor(low / step), math.floor(high / step) + 2)]
