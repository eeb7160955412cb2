"""From a density to converged draws: look for modes, sample, and try harder when needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayespop.backend.density import Density
from bayespop.base import cores
from bayespop.base.errors import InputError
from bayespop.base.progress import Progress
from bayespop.inference import jumps, nuts
from bayespop.inference.chains import Chains, Convergence, worst_r_hat

CHAINS = 4
THOROUGH = 4  # the effort of a refit that is done again
_WIDEST_JUMP = 30  # coordinates; a wider proposal is almost never accepted
_RETRIES = 3
_APART = 1.3  # the R-hat of chains that lie in different modes
_LEAST_BFMI = 0.45  # it is about 1 for a normal posterior

Judge = Callable[[Chains], Convergence]


@dataclass
class Sampler:
    """Samples one density, and remembers the settings that worked for later refits."""

    density: Density
    blocks: jumps.Blocks
    rng: np.random.Generator
    progress: Progress
    adaptation: str = "diag"
    modes: str = "unknown"
    has_rivals: bool = False  # other models can answer if this one cannot be sampled
    runs: int = 0
    _pilot_chains: Chains | None = None
    _warm_up: Chains | None = None
    _tuning: jumps.Tuning | None = None
    _target_accept: float = 0.95

    def prior(self, hard_walls: tuple[str, ...] = ()) -> np.ndarray:
        """(chain, draw, coordinate) positions from the prior."""
        walls = {potential.name for potential in self.density.model.potentials}
        if not walls:
            return self.density.positions(self.density.draw_prior(1000, self.rng))[None]
        density = self.density.given(np.zeros_like(self.density.keep))
        if walls <= set(hard_walls):
            drawn = density.positions(density.draw_prior(1000, self.rng))
            if (inside := np.isfinite(density.at_each(drawn)[0])).mean() > 0.9:
                return self.density.converted(np.resize(drawn[inside], drawn.shape)[None], density)
        # Only sampling, with every row dropped, honours a soft wall.
        starts = density.centre + self.rng.normal(0, 0.1, (20, density.size))
        sizes = {"chains": 2, "tune": 200, "draws": 500}
        chains = self._nuts(density, starts, target_accept=0.9, **sizes)
        return self.density.converted(chains.positions, density)

    def look(self, starts: np.ndarray) -> Chains:
        """A first, rough sight of the posterior. `posterior` goes on from where this stops."""
        pilot_chains = self._search(starts)
        if self._can_jump and self.blocks.of_row is not None:
            # Until they have jumped, some of a pilot chain's many blocks lie in poor modes.
            return self._tuned(pilot_chains)
        return pilot_chains

    def posterior(self, starts: np.ndarray, draws: int, judge: Judge) -> Chains:
        """Return the first run that `judge` passes, or else the last."""
        if self.modes == "known":
            return self._from_the_mode(starts, draws, judge)
        if self.modes == "one":
            pilot_chains = jumps.without_strays(
                self.density, self._run_pilots(starts, 6, tune=60, draws=30)
            )
            if worst_r_hat(pilot_chains.positions) < 1.5:
                chains = self._run_nuts(pilot_chains.pooled, draws, 0.8, 200)
                if judge(chains).converged:
                    return chains
        pilot_chains = self._search(starts)
        one_mode = self.blocks.of_row is None and worst_r_hat(pilot_chains.positions) < 1.1
        # A low-rank metric takes long steps, which overshoot where a ridge bends.
        target = 0.98 if self.adaptation == "low_rank" else 0.95
        if not self._can_jump:
            return self._without_jumps(pilot_chains, draws, target, judge)
        if self.modes == "several":
            return self._jump(pilot_chains, draws, judge)
        if (
            one_mode
            and judge(chains := self._run_nuts(pilot_chains.pooled, draws, target, 400)).converged
        ):
            return chains
        chains = self._jump(pilot_chains, draws, judge)
        # Short trajectories can pass a funnel's neck by, and leave no sign of having done so.
        if self.blocks.of_row is None and chains.stats["lp"].var() > self.density.size:
            careful = self._run_nuts(chains.pooled, draws, 0.99, 1000)
            if _in_a_funnel(careful):
                judge(chains := careful)
        return chains

    def _from_the_mode(self, starts: np.ndarray, draws: int, judge: Judge) -> Chains:
        """Among thousands of parameters some R-hat is high by chance, so runs are added to."""
        # A low-rank metric takes longer to learn, and its long steps overshoot where a ridge bends.
        target, tune = (0.95, 300) if self.adaptation == "low_rank" else (0.8, 200)
        chains, thin = self._run_nuts(starts, draws, target, tune), 1
        convergence = judge(chains)
        for _ in range(_RETRIES):
            # A chain that diverges may be stuck, and not in another mode.
            if convergence.converged or (_are_apart(chains, draws) and not convergence.divergences):
                break
            if convergence.divergences:
                chains = self._run_nuts(chains.pooled, draws, target := 1 - (1 - target) / 4, 400)
            else:
                more = self._run_nuts(chains.pooled, thin * draws, target, tune).every(thin)
                chains, thin = chains.extended(more), 2 * thin
            convergence = judge(chains)
        return chains

    def _without_jumps(
        self, pilot_chains: Chains, draws: int, target: float, judge: Judge
    ) -> Chains:
        """NUTS, from every mode that was seen. Only if its chains stay apart are jumps tried."""
        healthy = jumps.without_strays(self.density, pilot_chains)
        if worst_r_hat(healthy.positions) > _APART:
            starts = jumps.far_apart(healthy.positions[:, -1], CHAINS)
            chains = self._run_nuts_from(starts, draws, target)
        else:
            chains = self._run_nuts(healthy.pooled, draws, target, 400)
        if (convergence := judge(chains)).converged:
            return chains
        healthy = jumps.without_strays(self.density, chains)
        if _are_apart(healthy, draws):
            return self._jump(healthy, draws, judge)
        # Divergences need smaller steps; slow mixing needs a longer run.
        careful = 1 - (1 - target) / 5
        if convergence.divergences:
            target, longer = careful, 3
            chains = self._run_nuts(healthy.pooled, draws, target, 1000)
        else:
            chains, longer = self._run_nuts(healthy.pooled, 3 * draws, target, 600).every(3), 8
        convergence = judge(chains)
        if convergence.divergences and target < careful and not convergence.failed:
            chains = self._run_nuts(chains.pooled, 3 * draws, target := careful, 1000).every(3)
            convergence = judge(chains)
        if not (convergence.converged or convergence.failed or convergence.divergences):
            judge(
                chains := self._run_nuts(chains.pooled, longer * draws, target, 600).every(longer)
            )
        return chains

    @property
    def _can_jump(self) -> bool:
        # What groups share moves by trajectories, so only the groups' own blocks need be narrow.
        shared, *groups = self.blocks.coordinates
        return max(map(len, groups or [shared])) <= _WIDEST_JUMP

    def _search(self, starts: np.ndarray) -> Chains:
        if self._pilot_chains is None:
            # Without jumps, modes that the final chains do not start in would go unused.
            many = self._can_jump and self.blocks.of_row is None
            found = self._run_pilots(starts, 12 if many else 6)
            # Chains drain to the widest mode, so the last start on the far side of the prior.
            mirrored = 2 * np.median(starts, axis=0) - found.positions[:, -1]
            mirrored = mirrored[np.isfinite(self.density.at_each(mirrored)[0])]
            rest = self._run_pilots(mirrored if len(mirrored) else starts, 4 if many else 2)
            self._pilot_chains = Chains.side_by_side([found, rest])
            if self.adaptation == "low_rank":
                self._pilot_chains = self._continue_pilots(self._pilot_chains)
        return self._pilot_chains

    def _tuned(self, pilot_chains: Chains) -> Chains:
        """Tune the jumps, and return their last warm-up run."""
        if self._warm_up is None:
            self.progress.stage("tuning")
            tuned = jumps.tune(self.density, pilot_chains, self.blocks, CHAINS, self.rng)
            self._tuning, self._warm_up = tuned
        return self._warm_up

    def _run_nuts(self, starts: np.ndarray, draws: int, target_accept: float, tune: int) -> Chains:
        self._target_accept = target_accept
        settings = {"chains": CHAINS, "tune": tune, "draws": draws, "adaptation": self.adaptation}
        advance = self._next_run()
        return self._nuts(
            self.density, starts, target_accept=target_accept, advance=advance, **settings
        )

    def _run_nuts_from(self, starts: np.ndarray, draws: int, target_accept: float) -> Chains:
        """One chain from each start, which a single run of nutpie cannot promise."""
        self._target_accept, advance = target_accept, self._next_run()
        settings = {"chains": 1, "tune": 400, "draws": draws, "adaptation": self.adaptation}
        each = [replace(self, rng=rng) for rng in self.rng.spawn(len(starts))]

        def run(i: int) -> Chains:
            chain = each[i]._nuts(
                self.density, starts[[i]], target_accept=target_accept, **settings
            )
            advance((i + 1) / len(starts))
            return chain

        return Chains.side_by_side(cores.side_by_side(run, range(len(starts))))

    def refit(self, keep: np.ndarray, starts: np.ndarray, effort: int) -> Chains:
        """A short run without some rows, from draws that are already near its posterior."""
        density = self.density.given(keep)
        if self._tuning is None:
            sizes: dict[str, Any] = {"chains": 2, "tune": 150 * effort, "draws": 400 * effort}
            sizes |= {"adaptation": self.adaptation, "target_accept": self._target_accept}
            if effort == 1:  # a score bears a rare divergence, so it can take longer steps
                sizes |= {"target_accept": min(self._target_accept, 0.9), "maxdepth": 5}
            return self._nuts(density, starts, **sizes)
        tuning = self._tuning
        if effort >= THOROUGH:  # the new posterior may lie where the old jumps never land
            pilots = jumps.run(density, tuning, self.rng.choice(starts, 8), self.rng, 60)
            tuning, warm_up = jumps.tune(density, pilots, self.blocks, CHAINS, self.rng)
            starts = warm_up.positions[:, -1]
        chains = jumps.run(density, tuning, self.rng.choice(starts, CHAINS), self.rng, 150 * effort)
        return replace(chains, positions=chains.positions[:, 25 * effort :])

    def _continue_pilots(self, pilot_chains: Chains) -> Chains:
        """On a narrow ridge, pilot chains that are still climbing would pass for modes."""
        for _ in range(2):
            if worst_r_hat(pilot_chains.positions) < 1.1:
                break
            if (healthy := jumps.without_strays(self.density, pilot_chains)) is pilot_chains:
                break
            pilot_chains = self._run_pilots(
                healthy.positions[:, -1], len(pilot_chains.positions), deeper=1
            )
        return pilot_chains

    def _run_pilots(
        self, starts: np.ndarray, chains: int, deeper: int = 0, tune: int = 100, draws: int = 60
    ) -> Chains:
        advance = self.progress.stage("searching for modes")
        depth = 6 if self.blocks.of_row is None else 5
        sizes = {"chains": chains, "tune": tune, "draws": draws, "maxdepth": depth + deeper}
        return self._nuts(
            self.density, starts, adaptation=self.adaptation, advance=advance, **sizes
        )

    def _jump(self, pilot_chains: Chains, draws: int, judge: Judge) -> Chains:
        warm_up = self._tuned(pilot_chains)
        starts = jumps.far_apart(warm_up.positions[:, -1], CHAINS)

        def run(starts: np.ndarray, thin: int, draws: int = draws) -> Chains:
            assert self._tuning
            advance = self._next_run()
            return jumps.run(self.density, self._tuning, starts, self.rng, draws, thin, advance)

        # A hierarchy's runs are slow, so a short one shows whether its chains will ever meet.
        if self.blocks.of_row is not None and worst_r_hat(warm_up.positions) > _APART:
            trial = run(starts, 1, draws // 2)
            healthy = jumps.without_strays(self.density, trial)
            if self.has_rivals and healthy is trial and _are_apart(trial, draws):
                judge(trial)
                return trial
            assert self._tuning
            self._tuning = jumps.relearn(self.density, self._tuning, healthy)
            starts = healthy.positions[:, -1]

        thin = 1
        chains = run(starts, thin)
        convergence = judge(chains)
        for retry in range(_RETRIES):
            if convergence.converged:
                break
            healthy = jumps.without_strays(self.density, chains)
            # Longer runs cannot join modes between which no single block can jump.
            if retry and healthy is chains and _are_apart(chains, draws):
                break
            assert self._tuning
            self._tuning = jumps.relearn(self.density, self._tuning, healthy)
            self._tuning = replace(self._tuning, tries=self.blocks.effort.tries)
            if convergence.divergences:
                self._tuning = replace(self._tuning, step=self._tuning.step / 2)
            if convergence.divergences or convergence.failed or healthy is not chains:
                # A first failure may only show that warm-up was too short.
                thin *= 2 if retry and convergence.failed else 1
                chains = run(healthy.positions[:, -1], thin)
            else:
                chains = chains.extended(run(chains.positions[:, -1], thin))
                thin *= 2
            convergence = judge(chains)
        return chains

    def _next_run(self) -> Callable[[float], None]:
        self.runs += 1
        return self.progress.stage("sampling" if self.runs == 1 else "sampling again, harder")

    def _nuts(self, density: Density, starts: np.ndarray, **settings: Any) -> Chains:
        try:
            return nuts.run(density, starts, self.rng, **settings)
        except RuntimeError as error:
            if "initialization" not in str(error):
                raise
            raise InputError(
                "The sampler found no values at which the priors and the data are both possible. "
                "Check the priors you set, and their units."
            ) from error


def _are_apart(chains: Chains, draws: int) -> bool:
    """Whether the chains end in different modes."""
    return worst_r_hat(chains.positions[:, -draws // 4 :]) > _APART


def _in_a_funnel(chains: Chains) -> bool:
    """Whether new momenta are too small to cross the range of energies (Betancourt 2016)."""
    energy = chains.stats["energy"]
    return bool((np.diff(energy) ** 2).mean() < _LEAST_BFMI * energy.var(1).mean())
