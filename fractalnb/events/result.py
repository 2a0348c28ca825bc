"""The result of an estimator for event times."""

from dataclasses import dataclass

from fractalnb.core.estimate import Estimate
from fractalnb.events.models import Model


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EventEstimate(Estimate):
    """An `Estimate` of the exponent D of a train of events.

    Attributes
    ----------
    scaling
        False when the train shows no evidence of scaling. `dimension` is then only a slope.
    time_range
        The shortest and the longest time that the estimate speaks for: counting times, or the
        periods of the frequencies fitted. It can be passed back as ``scales``.
    scope
        What the interval speaks for, and what it leaves out, as a sentence.
    model
        The class that ``method="likelihood"`` chose; None otherwise.

    Examples
    --------
    >>> import fractalnb as fn
    >>> fn.events.estimate(fn.events.Poisson().simulate(1e4, rng=0)).scaling
    False
    """

    scaling: bool
    time_range: tuple[float, float]
    scope: str
    model: type[Model] | None = None

    def _extra_rows(self) -> dict[str, str]:
        rows = {"scaling": "yes" if self.scaling else "no evidence, so D is only a slope"}
        if self.model is not None:
            rows["model"] = self.model.__name__
        return {**rows, "interval": self.scope}
