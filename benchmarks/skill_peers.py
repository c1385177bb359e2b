"""The measures that no peer has ready, each composed from other libraries' moving sums."""

from collections.abc import Callable
from statistics import NormalDist

import bottleneck as bn
import numbagg
import numpy as np
import screamer

from benchmarks.peers import MOVING, Call, Moving, scaled
from benchmarks.workloads import Market

RETURN_WINDOW = 12


def composed(market: Market) -> dict[str, dict[str, Call]]:
    """With rf 0, by measure and peer."""
    r, _, index, w, year = market
    b, q = index[:, None], NormalDist().inv_cdf(0.05)

    def moving(formula: Callable[[Moving, Moving], np.ndarray]) -> dict[str, Call]:
        return {peer: lambda p=peer: formula(*MOVING[p]) for peer in ("bottleneck", "numbagg")}

    def wealth() -> np.ndarray:
        levels = np.empty((len(r) + 1, r.shape[1]), order="F" if r.flags.f_contiguous else "C")
        levels[0] = 1
        np.add(r, 1, out=levels[1:])
        return np.cumprod(levels, axis=0, out=levels)

    def less_one(values: np.ndarray) -> np.ndarray:
        return np.subtract(values, 1, out=values)

    def cumulative(periods: int = w) -> np.ndarray:
        levels = wealth()
        return less_one(levels[periods:] / levels[:-periods])

    def under_peak() -> np.ndarray:
        levels = wealth()
        peaks = bn.move_max(levels, w + 1, axis=0)
        return less_one(np.divide(levels, peaks, out=peaks))[1:]

    def share(mean: Moving, hurdle: np.ndarray | float) -> np.ndarray:
        return mean(np.greater(r, hurdle, out=np.empty_like(r)), w)

    def correlation(mean: Moving, sd: Moving, *known: np.ndarray) -> np.ndarray:
        if mean is MOVING["numbagg"][0] and not known:
            return numbagg.move_corr(r, b, window=w, axis=0)
        means, deviations = known or (mean(r, w), sd(r, w))
        result = mean(r * b, w)
        result -= means * mean(b, w)
        result /= deviations
        return scaled(result, w / (w - 1) / sd(b, w))

    def r_squared(mean: Moving, sd: Moving) -> np.ndarray:
        return np.square(rho := correlation(mean, sd), out=rho)

    def appraisal(mean: Moving, sd: Moving, *, as_t: bool = False) -> np.ndarray:
        ratio, deviations, market = mean(r, w), sd(r, w), mean(b, w) / sd(b, w)
        rho = correlation(mean, sd, ratio, deviations)
        ratio /= deviations
        ratio -= np.multiply(rho, market, out=deviations)
        np.subtract(1, np.square(rho, out=rho), out=rho)
        ratio /= np.sqrt(rho, out=rho)
        scale = (1 / w + market**2 / (w - 1)) ** -0.5 if as_t else year**0.5
        return scaled(ratio, scale * ((w - 2) / (w - 1)) ** 0.5)

    def difference(mean: Moving, sd: Moving) -> np.ndarray:
        own, deviations, theirs = mean(r, w), sd(r, w), mean(b, w) / sd(b, w)
        rho = correlation(mean, sd, own, deviations)
        own /= deviations
        variance = own * (0.5 * own - theirs * rho * rho) - 2 * rho + (2 + 0.5 * theirs**2)
        own -= theirs
        own /= np.sqrt(variance, out=variance)
        return scaled(own, w**0.5)

    def standard(mean: Moving) -> tuple[np.ndarray, ...]:
        square = r * r
        first, second, third = mean(r, w), mean(square, w), mean(square * r, w)
        first2 = first * first
        variance = second - first2
        fourth = mean(square * square, w) - 4 * first * third + first2 * (6 * second - 3 * first2)
        third -= first * (3 * second - 2 * first2)
        deviation = np.sqrt(variance)
        return first, deviation, third / (variance * deviation), fourth / (variance * variance)

    def error(mean: Moving, _: Moving) -> np.ndarray:
        ratio, deviation, skew, peak = standard(mean)
        ratio = scaled(np.divide(ratio, deviation, out=ratio), ((w - 1) / w) ** 0.5)
        return np.sqrt(scaled(1 + ratio * (0.25 * (peak - 1) * ratio - skew), year / (w - 1)))

    def modified(mean: Moving, _: Moving) -> np.ndarray:
        first, deviation, skew, peak = standard(mean)
        tails, bend = (q**3 - 3 * q) / 24, (2 * q**3 - 5 * q) / 36
        weight = skew * ((q * q - 1) / 6 - bend * skew) + tails * peak + (q - 3 * tails)
        return np.add(first, scaled(weight, deviation), out=first)

    def leverage(_: Moving, sd: Moving) -> np.ndarray:
        return less_one(np.divide(sd(b, w), own := sd(r, w), out=own))

    def autocorrelation(mean: Moving, sd: Moving) -> np.ndarray:
        means, lagged = mean(r, w)[w - 1 :], mean(r[1:] * r[:-1], w - 1)[w - 2 :]
        ends = r[w - 1 :] + r[: 1 - w]
        ends -= (w + 1) * means
        lagged += scaled(np.multiply(ends, means, out=ends), 1 / (w - 1))
        return np.divide(lagged, np.square(sd(r, w)[w - 1 :], out=ends), out=lagged)

    def downside_rap(mean: Moving, _: Moving) -> np.ndarray:
        own, theirs = (mean(np.square(np.minimum(x, 0)), w) for x in (r, b))
        return scaled(np.divide(mean(r, w), np.sqrt(own, out=own), out=own), year * theirs**0.5)

    return {
        "active_return": moving(lambda mean, _: scaled(mean(r - b, w), year)),
        "autocorrelation": moving(autocorrelation),
        "downside_rap": moving(downside_rap),
        "cumulative_return": {"numpy": cumulative},
        "trailing_return": {"numpy": lambda: cumulative(RETURN_WINDOW)},  # a year: no power
        "current_drawdown": {"bottleneck": under_peak},
        "hit_rate": moving(lambda mean, _: share(mean, 0))
        | {"screamer": lambda: screamer.RollingHitRate(w)(r)},
        "batting_average": moving(lambda mean, _: share(mean, b)),
        "correlation": moving(correlation),
        "r_squared": moving(r_squared),
        "alpha_t": moving(lambda mean, sd: appraisal(mean, sd, as_t=True)),
        "appraisal_ratio": moving(appraisal),
        "sharpe_error": moving(error),
        "sharpe_difference_z": moving(difference),
        "modified_value_at_risk": moving(modified),
        "leverage": moving(leverage),
    }
