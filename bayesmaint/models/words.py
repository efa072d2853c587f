"""What fits say."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesmaint.checks.delay_time import delay_notices
from bayesmaint.checks.mcf import mean_cumulative
from bayesmaint.checks.trend import trend_tests
from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import Notice, extrapolated, not_checked_in_words, one_of_each
from bayesmaint.core.results.result import Words
from bayesmaint.core.text.wording import (
    counted,
    level_percent,
    listed,
    number,
    p_value,
    percent,
    percent_below,
    span,
    with_interval,
)
from bayesmaint.inference.samplers.diagnostics import weight_notices
from bayesmaint.models.evidence import life_bound
from bayesmaint.models.posterior import ESTABLISHED, Posterior
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.events import EventLog
from bayesmaint.records.inspections import Inspections

if TYPE_CHECKING:
    from bayesmaint.models.defects.delay_time import DelayTimeFit
    from bayesmaint.models.failures.hazard_fit import HazardFit
    from bayesmaint.models.failures.lifetime_fit import LifetimeFit
    from bayesmaint.models.fit import Fit
    from bayesmaint.models.repairs import RepairFit

SIGNIFICANT = 0.05
ENGINES = {"nuts": "NUTS", "importance": "importance sampling"}
ON_PRIORS = ("prior_dominates", "prior_data_conflict", "default_prior", "earlier_prior")
EARLIER_PRIOR = Notice(
    "earlier_prior",
    "This fit was saved with a default prior that has since been corrected. That prior can take an old survivor or a "
    "young group for wear-out, and gives advice even with no failures. Fit the records again before acting.",
)


class FitWords(Words):
    result: "Fit"

    def answer(self) -> list[str]:
        return []

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": as_shown(self.result.summary(self.level), self.result.is_plug_in)}

    def basis(self) -> list[str]:
        fit = self.result if self.result.is_plug_in else self.result.whole
        sentences = [fit.records_in_words(), fit.model.formula_in_words(fit.records)]
        if fit.is_plug_in:
            return [*sentences, "These are plug-in figures: they treat point estimates and median costs as known."]
        intervals = f"Medians and equal-tailed {level_percent(self.level)} credible intervals"
        if fit.is_external:
            draws = f"your {counted(fit.size, 'draw')}: {self.on_draws()}"
            return [*sentences, "Priors: those behind your own draws.", f"{intervals} of {draws}."]
        priors = "; ".join(f"{name} {prior}" for name, prior in fit.priors_in_words().items())
        engine = ENGINES.get(fit.engine, fit.engine)
        weighted = f"resampled by weight, with an effective size of {fit.diagnostics.ess_bulk:,.0f}"
        return [
            *sentences,
            f"Priors: {priors}.",
            f"{intervals} of {fit.size:,} draws by {engine}, seed {fit.seed}: "
            f"{weighted if fit.engine == 'importance' else self.on_draws()}.",
        ]

    def on_draws(self) -> str:
        fit = self.result.whole
        if fit.is_external and fit.diagnostics.r_hat is None:
            return "taken to be independent, which was not checked"
        return fit.diagnostics.in_words(counts_divergences=fit.statistics is not None)

    def notices(self) -> Iterator[Notice]:
        fit = self.result
        yield from fit.records.warnings
        if not fit.is_plug_in:
            earlier = [EARLIER_PRIOR] if self.rests_on_earlier_prior() else []
            notices = [*earlier, *self.on_sampler(), *self.doubts(), *self.far_figures()]
            yield from (notice for notice in notices if not (fit.is_external and notice.code in ON_PRIORS))

    def on_sampler(self) -> Iterator[Notice]:
        fit = self.result
        if fit.engine == "importance":
            return weight_notices(fit.samples, fit.model.least_effective)
        return fit.diagnostics.notices(counts_divergences=fit.statistics is not None)

    def rests_on_earlier_prior(self) -> bool:
        return False

    def doubts(self) -> Iterator[Notice]:
        """Of a posterior, as against a point estimate."""
        yield from ()

    def far_figures(self) -> Iterator[Notice]:
        """Of the fit's own summary."""
        yield from ()

    def on_estimate(self) -> Iterator[Notice]:
        if missing := [name for name, value in self.result.estimate.values.items() if not np.isfinite(value)]:
            yield Notice("no_mle", f"These records give no finite maximum-likelihood estimate of {listed(missing)}.")


class HazardWords(FitWords):
    result: "HazardFit"

    def notices(self) -> Iterator[Notice]:
        yield from super().notices()
        if self.result.is_plug_in:
            yield from self.result.doubts

    def answer(self) -> list[str]:
        findings = self.result.model.findings(self.result, self.level)
        return [self._on_wear(), *findings, *on_life_bound(self.result.posterior, self.level)]

    def gist(self) -> str:
        fit = self.result
        if fit.posterior.can_wear:
            return super().gist()
        scales = by_label(fit.samples[[fit.model.law.scale_name]])
        return (
            "; ".join(f"{name} {with_interval(*credible(draws, self.level))}" for name, draws in scales.items()) + "."
        )

    def basis(self) -> list[str]:
        fit = self.result
        at = listed(f"{name} = {value}" for name, value in fit.selection.get("at", {}).items())
        if applied := [name for name in fit.samples if str(name).startswith("applied_")]:
            at = f"the mean of the covariates, and {applied[0]} takes the law to {at}"
        covariates = [f"The parameters are for {at or 'the mean of the covariates'}."] if fit.model.formula else []
        return [*super().basis(), *covariates, *not_checked_in_words(fit.not_checked)]

    def rests_on_earlier_prior(self) -> bool:
        fit = self.result
        scales = [mode.scale_prior for mode in fit.problem.modes]
        return fit.model.at_largest_age and fit.posterior.can_wear and None in scales

    def doubts(self) -> Iterator[Notice]:
        fit = self.result
        yield from fit.model.cautions(fit)
        if fit.records.oldest:
            yield from self.on_estimate()
        yield from fit.doubts
        for name, value in fit.selection.get("at", {}).items():
            recorded = fit.whole.records.rows[name.casefold()]
            if pd.api.types.is_numeric_dtype(recorded) and not recorded.min() <= float(value) <= recorded.max():
                message = f"The records have {name} only from {span(recorded.min(), recorded.max())}, not {value}."
                yield Notice("extrapolation", message)
        if not fit.groups:
            yield from self.on_evidence()

    def on_evidence(self) -> Iterator[Notice]:
        fit, early = self.result, self.result.posterior.too_early
        shape, kind = fit.model.law.shape_name, fit.records.mode_name
        if unknown := fit.posterior.unlearnt:
            which = "" if early else f" of {kind} {listed(unknown)}"
            so = "no planned renewal is advised" if early else "decisions take that rate of failure as constant"
            yield Notice(
                "too_early",
                f"The records cannot show wear-out{which}: the {shape} rests on the default prior alone, so {so}. If "
                f"you know more, state it with --prior {shape}=LOW..HIGH, or borrow it with --pool shape or "
                "--prior-fit.",
            )
        elif fit.model.assumes_wear:
            message = f"The {fit.model.name} model assumes wear-out. To see whether the records show it, fit a Weibull."
            yield Notice("wear_out_assumed", message)
        chances = {p for label, p in fit.wear_out_of.items() if label not in fit.unlearnt} or {
            *fit.wear_out_of.values()
        }
        # Among several kinds, one will often look like wear-out by chance, so each must meet a higher bar.
        bar = 1 - (1 - ESTABLISHED) / len(chances)
        if 0 < (best := max(chances)) < bar:
            chance = percent_below(best, bar)
            if len(chances) > 1:
                chance = (
                    f"at most {chance} for any one {kind}, where {100 * bar:.3g}% is asked of one among {len(chances)}"
                )
            elif chance != percent(best):
                chance += f", short of {ESTABLISHED:.0%}"
            message = f"Wear-out is not established: its probability is {chance}."
            yield Notice("wear_out_not_established", f"{message} Without it, preventive renewal buys nothing.")

    def _on_wear(self) -> str:
        fit, posterior = self.result, self.result.posterior
        if not posterior.can_wear:
            return "This model holds the rate of failure constant, whatever the age."
        is_known = not fit.is_external and all(isinstance(block.shape_prior, Fixed) for block in fit.problem.blocks)
        if fit.is_plug_in or (is_known and (fit.model.baseline.is_one_trend or posterior.wear_out in (0, 1))):
            return f"At these parameters, {'some' if posterior.wear_out else 'no'} failures grow more likely with age."
        if fit.model.assumes_wear:
            return "This model assumes wear-out, and so cannot show it."
        if fit.groups:
            parts = {name: fit.group(name).posterior for name in fit.groups}
            chances = (f"{'unknown' if one.too_early else percent(one.wear_out)} for {k}" for k, one in parts.items())
            return f"The probability of wear-out is {listed(chances, most=10)}."
        chance = percent(fit.wear_out)
        if posterior.too_early:
            return f"The records cannot show wear-out: its probability, {chance}, is the default prior's."
        each = listed(f"{percent(of_one)} for {label}" for label, of_one in fit.wear_out_of.items())
        return f"The probability of wear-out is {chance}{f' ({each})' if len(fit.problem.blocks) > 1 else ''}."


class LifetimeWords(HazardWords):
    result: "LifetimeFit"

    def answer(self) -> list[str]:
        fit, sentences, (ranks, mann) = self.result, super().answer(), self.result.classical_checks.values()
        if not (
            fit.groups
            or fit.is_plug_in
            or fit.mean_life_has_mean is not False
            or np.isinf(fit.derived["mean_life"]).all()
        ):
            sentences.append("The posterior of the mean life has no finite mean, so quote its median.")
        if ranks:
            sentences.append(
                f"Median-rank regression gives shape {number(ranks.shape)} and scale {number(ranks.scale)}, with a "
                f"correlation of {ranks.correlation:.3f}."
            )
        if mann:
            sentences.append(
                f"Mann's test of the Weibull form gives {number(mann.statistic)} ({p_value(mann.p_value)})."
            )
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | self.result.tables(self.level)

    def doubts(self) -> Iterator[Notice]:
        yield from super().doubts()
        by_mode = self.result.records.by_mode.values()
        if len(by_mode) > 1 and any(mode.bracketed.weight.size for mode in by_mode):
            yield Notice(
                "approximate_modes",
                "Where a failure lies somewhere in a span, the other modes are taken to last to about its middle.",
            )

    def far_figures(self) -> Iterator[Notice]:
        fit, lives = self.result, self.result.derived
        if not fit.groups:
            return _beyond(fit.posterior, {"the B10 life": lives["b10"], "the mean life": lives["mean_life"]})
        each = {
            name: _beyond(fit.group(name).posterior, {"the B10 life": lives[f"b10[{name}]"]}) for name in fit.groups
        }
        return one_of_each(each, "group")


class ProcessWords(HazardWords):
    def answer(self) -> list[str]:
        log, sentences = self.result.records, super().answer()
        if not (isinstance(log, EventLog) and log.oldest and (tests := _on_trend(trend_tests(log), 2, 4))):
            return sentences
        last = mean_cumulative(log, level=self.level).iloc[-1]
        interval = "with a robust confidence interval" if last["se"] > 0 else "with too few units for an interval"
        return [
            *sentences,
            f"Tests of a constant rate: {tests}.",
            f"With no model, the mean number of failures per unit by age {number(last.name)} is "
            f"{with_interval(last['mcf'], last['lower'], last['upper'])}, {interval}.",
        ]


class DelayWords(FitWords):
    result: "DelayTimeFit"

    def answer(self) -> list[str]:
        fit = self.result
        if fit.groups:
            return [f"{label}: {DelayWords(group, self.level).gist()}" for label, group in fit.groups.items()]
        onset, delay = (with_interval(*credible(time, self.level)) for time in (fit.law.time_to_defect, fit.law.margin))
        return [f"On average a defect arises after {onset} {fit.records.time_unit}, and fails {delay} later."]

    def rests_on_earlier_prior(self) -> bool:
        model, records = self.result.model, self.result.records
        moved = isinstance(records, Inspections) and records.oldest != records.reach
        return model.at_largest_age and model.margin is None and moved

    def doubts(self) -> Iterator[Notice]:
        fit = self.result
        for label, group in fit.groups.items():
            yield from (Notice(code, f"{label}: {message}") for code, message in DelayWords(group, self.level).doubts())
        if not fit.groups:
            yield from () if isinstance(fit.records, NoRecords) else self.on_estimate()
            (problem,) = fit.model.problems(fit.records).values()
            yield from delay_notices(problem, fit.law, fit.estimate)
            yield from _beyond(fit.posterior, {"the mean time to a failure": fit.law.time_to_failure})


class RepairWords(FitWords):
    result: "RepairFit"

    def answer(self) -> list[str]:
        if not (tests := _on_trend(self.result.trend, 3, 5)):
            return ["There are too few failures to test for a trend."]
        verdict = "shows a trend" if self.result.trend["p_value"].min() < SIGNIFICANT else "shows no clear trend"
        return [f"The rate of failure {verdict}: {tests}."]

    def notices(self) -> Iterator[Notice]:
        """A trend spoils the plug-in answer as much as the posterior, so both warn of it."""
        if (least := self.result.trend["p_value"].min()) < SIGNIFICANT:
            rising = self.result.trend.loc["laplace", "statistic"] > 0
            yield Notice(
                "trend",
                f"Failures are growing {'more' if rising else 'less'} frequent ({p_value(least)}), so one rate for the "
                f"whole log probably {'understates' if rising else 'overstates'} today's. Fit the recent part alone.",
            )
        yield from super().notices()

    def doubts(self) -> Iterator[Notice]:
        yield from self.on_estimate()
        yield from self.result.doubts()


def as_shown(summary: pd.DataFrame, is_point: bool) -> pd.DataFrame:
    """A summary without empty classical columns. A plug-in value is no posterior."""
    if "classical" in summary and summary["classical"].isna().all():
        summary = summary.drop(columns=summary.filter(like="classical").columns)
    return summary.drop(columns=["lower", "upper"]).rename(columns={"median": "plug_in"}) if is_point else summary


def on_life_bound(posterior: Posterior, level: float) -> Iterator[str]:
    if bound := life_bound(posterior, level):
        shape = "a constant rate" if bound.classical_shape == 1 else f"a shape of {number(bound.classical_shape, 3)}"
        yield (
            f"With no failure, the records give only a lower bound on life: with {level_percent(level)} probability, "
            f"the B10 life is at least {number(bound.b10)} {posterior.time_unit} and the characteristic life at least "
            f"{number(bound.scale)}. The classical bounds, which assume {shape}, are {number(bound.classical_b10)} and "
            f"{number(bound.classical_scale)}."
        )


def _beyond(posterior: Posterior, ages: dict[str, Array]) -> Iterator[Notice]:
    medians = {name: float(np.median(draws)) for name, draws in ages.items()}
    return extrapolated(posterior.reach, posterior.time_unit, {}, medians)


def _on_trend(tests: pd.DataFrame, decimals: int, digits: int) -> str:
    """Empty if there is no failure to test."""
    laplace, handbook = (row for _, row in tests.iterrows())
    if not handbook["degrees_of_freedom"]:
        return ""
    return (
        f"Laplace {laplace['statistic']:.{decimals}f} ({p_value(laplace['p_value'])}); MIL-HDBK-189 "
        f"{number(handbook['statistic'], digits)} on {handbook['degrees_of_freedom']:,.0f} degrees of freedom "
        f"({p_value(handbook['p_value'])})"
    )


def share_in_words(draws: Array, level: float) -> str:
    median, lower, upper = (f"{number(100 * value, 2)}%" for value in credible(draws, level))
    return median if lower == upper else f"{median} ({level_percent(level)} credible interval {lower} to {upper})"
