"""From misfits to a posterior, with each light's difference from its candidate integrated out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._spectral.channels import Gains
from spectralsim.estimators._spectral.lights import Doubt
from spectralsim.estimators._spectral.matrices import applied, dot, inverted, outer, product
from spectralsim.estimators._spectral.misfits import Misfit, Shortlist
from spectralsim.estimators._spectral.posterior import Posterior


@dataclass(frozen=True, eq=False)
class _Fit:
    """Every entry under one doubt: the gains that fit best, their covariance, and the evidence."""

    trust: Floats
    precision: Floats
    turns: Floats
    gains: Floats
    covariance: Floats
    log_evidence: Floats

    @classmethod
    def of(
        cls, misfit: Misfit, gains: Gains, place: int, doubt: Doubt, lights: Ints, temper: Floats
    ) -> "_Fit":
        precision, volume = inverted(gains.covariances[:, :, place])
        precision, trust = precision.take(lights, axis=2), temper / doubt.scatter
        covariance, stiffness = inverted(trust * misfit.stiffness + precision)
        best = applied(covariance, trust * misfit.pull)
        cost = trust * (misfit.square - dot(misfit.pull, best)) + stiffness + volume[lights]
        cost += temper * (misfit.constant + misfit.readings * np.log(doubt.scatter))
        turns = gains.turns[:, :, place].take(lights, axis=2)
        return cls(trust, precision, turns, best, covariance, np.log(doubt.share) - cost / 2)

    @property
    def turn(self) -> Floats:
        """(3, entries): how far the light's RGB is expected to be from the candidate's."""
        return applied(self.turns, applied(self.precision, self.gains))

    def pullback(self, d_evidence: Floats, d_turn: Floats) -> tuple[Floats, ...]:
        """To the misfit's square, pull and stiffness, and the gains' covariances and turns."""
        d_cost, best, precision = -d_evidence / 2, self.gains, self.precision
        back = applied(self.turns.swapaxes(0, 1), d_turn)
        through = applied(self.covariance, applied(precision, back))
        d_sum = d_cost * (outer(best, best) + self.covariance) - outer(through, best)
        d_precision = d_sum + outer(back, best)
        return (
            self.trust * d_cost,
            self.trust * (through - 2 * d_cost * best),
            self.trust * (d_sum + d_sum.swapaxes(0, 1)) / 2,
            d_cost * precision - product(product(precision, d_precision), precision),
            outer(d_turn, applied(precision, best)),
        )


def weighed(
    shortlist: Shortlist,
    misfit: Misfit,
    gains: Gains,
    doubts: tuple[Doubt, ...],
    whites: Floats,
    temper: Floats,
) -> tuple[Posterior, Callable[[Posterior], tuple[Misfit, Gains]]]:
    """The posterior. `temper`, (scenes,), is the power that the surfaces' likelihood is raised to.

    The last doubt is that the light is like no candidate. The share of belief that it wins is
    spread as RGB alone would spread it.
    """
    lights, scenes, prior = shortlist.lights, shortlist.scenes, shortlist.probabilities
    temper = temper[scenes]
    fits = [_Fit.of(misfit, gains, *each, lights, temper) for each in enumerate(doubts)]

    def by_scene(values: Floats) -> Floats:
        return np.asarray(np.bincount(scenes, values)[scenes], float)

    scores = np.array([fit.log_evidence for fit in fits])
    peaks = np.full(len(shortlist.samples.counts), -np.inf)
    np.maximum.at(peaks, scenes, scores.max(axis=0))
    beliefs = prior * np.exp(np.maximum(scores - peaks[scenes], -200))
    beliefs /= by_scene(beliefs.sum(axis=0))
    weights = beliefs[:-1].sum(axis=0) + prior * by_scene(beliefs[-1])
    turns = np.array([fit.turn for fit in fits[:-1]])
    turn = np.einsum("hn,hin->in", beliefs[:-1], turns) / weights

    def pullback(d: Posterior) -> tuple[Misfit, Gains]:
        d_moment = d.points / weights
        d_weights = d.weights - dot(d_moment, turn)
        d_beliefs = [*(d_weights + dot(d_moment, each) for each in turns)]
        d_scores = beliefs * [*d_beliefs, by_scene(prior * d_weights)]
        d_scores -= beliefs * by_scene(d_scores.sum(axis=0))
        d_turns = [*(d_moment * belief for belief in beliefs[:-1]), np.zeros_like(d_moment)]
        parts = [fit.pullback(*each) for fit, *each in zip(fits, d_scores, d_turns, strict=True)]
        square, pull, stiffness, *d_gains = (np.array(each) for each in zip(*parts, strict=True))
        present, firsts = np.unique(lights, return_index=True)
        totals = Gains(np.zeros_like(gains.covariances), np.zeros_like(gains.turns))
        for total, each in zip((totals.covariances, totals.turns), d_gains, strict=True):
            total[..., present] = np.add.reduceat(each, firsts, axis=3).transpose(1, 2, 0, 3)
        constant = -temper * d_scores.sum(axis=0) / 2
        square, pull, stiffness = (each.sum(axis=0) for each in (square, pull, stiffness))
        return Misfit(constant, square, pull, stiffness, readings=np.zeros(0)), totals

    return Posterior(scenes, lights, weights, whites.T[:, lights] + turn), pullback
