"""The paper's algorithm: aⁿ⁺¹ = aⁿ + τⁿ δaⁿ, with δaⁿ from the update problem for the method's νⁿ."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from magbench import clock
from magbench.arrays import Floats
from magbench.descent.method import Method
from magbench.descent.step import SMALLEST_STEP, StepRule
from magbench.descent.stop import Progress
from magbench.descent.update import UpdateProblem
from magbench.energy.energy import Energy
from magbench.energy.line import Line
from magbench.energy.state import State
from magbench.linear.vectors import dot

Status = Literal["converged", "max-iterations", "stalled", "failed"]


@dataclass(frozen=True)
class Rules:
    step: StepRule
    stop: Callable[[Progress], bool]
    max_iterations: int
    linear_solver: str = "auto"


@dataclass
class History:
    """The first three lists start at a⁰; the others have one entry for each step."""

    energy: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)  # as clock.now() reads them
    error: list[float] = field(default_factory=list)
    tau: list[float] = field(default_factory=list)
    step_norm: list[float] = field(default_factory=list)
    decrease: list[float] = field(default_factory=list)


class Descent:
    """One run of one method. It prints nothing and writes nothing."""

    def __init__(
        self, energy: Energy, method: Method, rules: Rules, phases: clock.Phases | None = None
    ) -> None:
        self.energy, self.method, self.rules = energy, method, rules
        self.phases = clock.Phases() if phases is None else phases
        self.update = UpdateProblem(energy, rules.linear_solver, self.phases)
        self.history, self.progress = History(), Progress()
        self.status: Status = "failed"
        self.reason = ""
        self.evaluations = 1

    def run(
        self,
        start: Floats,
        *,
        scale: float = math.nan,
        error_of: Callable[[Floats], float] | None = None,
        on_step: Callable[[int, float], None] | None = None,
    ) -> State:
        """Descend from `start`. The stop rules measure against `scale`, or else against the first step."""
        self._error_of, self._on_step, self.progress.scale = error_of, on_step, scale
        with np.errstate(all="ignore"):  # values that are not finite are looked for below
            with self.phases.timing("residual"):
                self.state = self.energy.state(start)
            try:
                self.status, self.reason = self._iterate()
            except Exception as error:  # also from a user's method or law; the history so far is kept
                named = "" if type(error) is ArithmeticError else f"{type(error).__name__}: "
                self.status, self.reason = "failed", f"{named}{error}, in step {len(self.history.tau) + 1}"
        return self.state

    def _iterate(self) -> tuple[Status, str]:
        progress, rules, steps_in_round_off = self.progress, self.rules, 0
        self._note_iterate()
        while not rules.stop(progress):
            direction = self._direction()
            if self.in_round_off():
                steps_in_round_off += 1
                if progress.step_norm == 0 or not self.history.tau:
                    return "converged", "the residual is zero, to round-off"
            if rules.stop(progress):
                break
            if steps_in_round_off > 5:
                return "stalled", "the steps are down to round-off, but the stop rule is not met: raise `tol`"
            if len(self.history.tau) == rules.max_iterations:
                return "max-iterations", f"the stop rule is not met after {rules.max_iterations} steps"

            with self.phases.timing("line search"):
                line = Line(self.energy, self.state, direction)
                tau = rules.step(line)
                progress.decrease = -line.change(tau)
            self.evaluations += line.evaluations
            if not tau >= SMALLEST_STEP:
                return "stalled", f"the step has collapsed to τ < {SMALLEST_STEP:g}"
            with self.phases.timing("residual"):
                self.state = line.state(tau)
            del line  # it holds the last state, whose memory the next step can use
            self._note_step(tau)
        return "converged", "the stop rule is met"

    def _direction(self) -> Floats:
        progress = self.progress
        self.update.prepare(self.method, self.state, progress.step_norm, self.history.tau)
        direction = np.ascontiguousarray(self.method.direction(self.state, self.update), float)
        if direction.shape != self.state.a.shape:
            raise ValueError(f"the direction has the shape {direction.shape}, not {self.state.a.shape}")
        norm_squared = dot(self.state.residual, direction)  # ‖δb‖² in the ν-norm = −⟨∂Φ, δa⟩
        if not math.isfinite(norm_squared):
            raise ArithmeticError("the direction is not finite")
        if norm_squared <= 0 and self.state.residual.any():
            raise ArithmeticError("the direction does not descend")
        progress.step_norm, progress.decrease = math.sqrt(norm_squared), math.inf
        if math.isnan(progress.scale):
            progress.scale = progress.step_norm
        return direction

    def in_round_off(self) -> bool:
        return self.progress.step_norm <= 1e-13 * math.sqrt(self.state.magnitude)

    def _note_step(self, tau: float) -> None:
        self.history.tau.append(tau)
        self.history.step_norm.append(self.progress.step_norm)
        self.history.decrease.append(self.progress.decrease)
        self._note_iterate()

    def _note_iterate(self) -> None:
        self.history.energy.append(self.state.energy)
        self.history.seconds.append(clock.now())
        with clock.paused():
            if self._error_of is not None:
                self.progress.error = self._error_of(self.state.a)
                self.history.error.append(self.progress.error)
            if self._on_step is not None:
                self._on_step(len(self.history.tau), self.state.energy)
        if not math.isfinite(self.state.energy):
            raise ArithmeticError("the energy is not finite")

    def counters(self) -> dict[str, int]:
        return {
            "energy_evaluations": self.evaluations,
            "assemblies": self.update.assemblies,
            "linear_solves": self.update.solves,
            "linear_iterations": self.update.iterations,
        }
