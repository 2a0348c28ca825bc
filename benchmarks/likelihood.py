"""Fitting a model's likelihood, beside fitting a slope, on Lowen and Teich's nine cases."""

import fractalnb as fn

MODELS = (fn.events.Renewal, fn.events.BinomialNoise, fn.events.GaussianNoise)
DIMENSIONS, RECORDS = (0.2, 0.5, 0.8), 40
SPECTRUM, AUTO = '"spectrum"', '"auto"'
BEST_OF_THREE, RIGHT_CLASS = '"likelihood", best of three', '"likelihood", right class'
# Each takes the class of the model, and the times.
_METHODS = {
    SPECTRUM: lambda train: fn.events.estimate(train[1], method="spectrum"),
    AUTO: lambda train: fn.events.estimate(train[1]),
    BEST_OF_THREE: lambda train: fn.events.estimate(train[1], method="likelihood"),
    RIGHT_CLASS: lambda train: fn.events.estimate(train[1], method="likelihood", models=train[0]),
}


def _labelled_train(rng, model, dimension):
    return model, model(dimension).simulate(1e6, rng)


def nine_cases():
    """Return each method's RMSE, coverage and mean half-width: case by case, and over all nine."""
    cases = {"model": MODELS, "dimension": DIMENSIONS}
    runs = fn.studies.replicate(_labelled_train, _METHODS, cases=cases, replicates=RECORDS, rng=0)
    runs["model"] = runs["model"].map(lambda model: model.__name__)
    runs["mse"] = (runs["value"] - runs["dimension"]) ** 2
    runs["half_width"] = 1.96 * runs["stderr"]
    runs["coverage"] = runs["mse"] <= runs["half_width"] ** 2
    return [
        runs.groupby(keys)[["mse", "half_width", "coverage"]].mean().eval("rmse = mse**0.5")
        for keys in (["estimator", "model", "dimension"], "estimator")
    ]


def _cell(scores):
    return f"{scores.rmse:.3f} ({scores.coverage:.0%})"


def measure():
    each, pooled = nine_cases()
    yield ["Case", *_METHODS]
    for model in MODELS:
        for dimension in DIMENSIONS:
            cells = (_cell(each.loc[method, model.__name__, dimension]) for method in _METHODS)
            yield [f"{model.__name__}, D = {dimension}", *cells]
    yield ["All nine", *(_cell(pooled.loc[method]) for method in _METHODS)]
    yield ["*Mean half-width*", *(f"{pooled.half_width[method]:.2f}" for method in _METHODS)]
