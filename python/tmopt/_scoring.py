"""Scoring pictures."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypedDict, TypeVar, Unpack, overload

from numpy.typing import NDArray

from . import _core
from ._arrays import is_light, stated_scale, to_codes, to_light
from ._errors import Error, UsageError, check_keywords
from ._functions import Named
from ._jobs import run
from ._plans import SceneOptions, metric_names, to_viewing
from ._registry import Held
from ._scenes import Path, Scene, is_one, is_path, scale_from, to_source

Result = TypeVar("Result")
Metrics = Named | Iterable[Named]
Test = Path | NDArray[Any]


class TestOptions(TypedDict, total=False):
    test_scale: float | Literal["reference"]
    test_layer: str
    test_colorspace: str


class ScoreOptions(SceneOptions, TestOptions, total=False):
    normalize: Literal["range", "nominal"]


class Scorer:
    """Metrics prepared for one reference, to score any number of tests, from any thread.

    Without a reference, the metrics must need none. The default is cvvdp-tm, or wcn without a reference.
    """

    def __init__(
        self, reference: Scene | None, metrics: Metrics | None = None, **options: Unpack[ScoreOptions]
    ):
        check_keywords("scoring", options, ScoreOptions)
        self._options = options
        self._viewing = to_viewing(options)
        self._test_scale = scale_from(options.get("test_scale"), "test_scale", "reference")

        def prepare(job: _core.Job) -> _core.Scorer:
            sources = [] if reference is None else [to_source(job, reference, options)]
            return _core.Scorer(job, sources, self._metrics, self._viewing, options.get("normalize", "range"))

        with Held() as held:
            default = "wcn" if reference is None else "cvvdp-tm"
            self._metrics = metric_names(default if metrics is None else metrics, held)
            if not self._metrics:
                raise UsageError("no metric is named; see tmopt.metrics()")
            held.add_named("metric", _core.metrics_behind(self._metrics))
            self._functions = held.functions
            self._scorer = run(prepare, options.get("threads", 0))

    @property
    def ref_scale(self) -> float:
        """The cd/m² that a sample of 1 in the reference is taken to be."""
        return self._scorer.scale()

    @overload
    def score(self, tests: Test, /) -> dict[str, float]: ...  # type: ignore[overload-overlap]
    @overload
    def score(self, tests: Iterable[Test], /) -> list[dict[str, Any]]: ...
    def score(self, tests: Any, /) -> Any:
        """Each metric's score, and each part's as "metric.part".

        Several tests give a list of such records, in which "test" is the path or the index.
        """
        if is_one(tests):
            return self._run(lambda job: self._scores(job, tests, "the test"))
        # A generator runs on the caller's thread, and only one of its pictures is alive at a time.
        return [
            {
                "test": os.fsdecode(test) if is_path(test) else index,
                **self._run(lambda job: self._scores(job, test, f"test {index}")),  # noqa: B023
            }
            for index, test in enumerate(tests)
        ]

    def maps(self, test: Test, /) -> dict[str, NDArray[Any]]:
        """The error maps, as "metric.map", from 0 for no error to about 1. Not every metric has one."""
        explained = self._run(lambda job: self._explain(job, test, "the test", with_maps=True))
        return {f"{name}.{key}": values for name, (*_, maps) in explained for key, values in maps.items()}

    def _run(self, work: Callable[[_core.Job], Result]) -> Result:
        with Held() as held:
            for function in self._functions:
                held.add(function)
            return run(work, self._options.get("threads", 0))

    def _scores(self, job: _core.Job, test: Test, label: str) -> dict[str, float]:
        scores = {}
        for name, (value, parts, _) in self._explain(job, test, label, with_maps=False):
            scores[name] = value
            scores.update({f"{name}.{key}": part for key, part in parts.items()})
        return scores

    def _explain(self, job: _core.Job, test: Test, label: str, with_maps: bool) -> Sequence[tuple[str, Any]]:
        picture = self._load(job, test, label)
        try:
            return list(zip(self._metrics, self._scorer.explain(picture, with_maps), strict=True))
        except Error as error:
            error.args = (f"{os.fsdecode(test) if is_path(test) else label}: {error}",)
            raise

    def _load(self, job: _core.Job, test: Any, label: str) -> _core.Picture:
        options = self._options
        if is_path(test):
            reading = options.get("test_layer", ""), options.get("test_colorspace", "")
            source = _core.Source(os.fsdecode(test), "", self._test_scale, *reading)
            return _core.load_test(job, source, self._viewing, self.ref_scale)
        if options.get("test_colorspace"):
            raise UsageError("a colorspace is for files; give an array in BT.709")
        if not is_light(test) and options.get("test_scale") is None:
            return to_codes(job, test, label)
        scale = (stated_scale(test) or self.ref_scale) if self._test_scale is None else self._test_scale
        job.tell(False, f"{label} is HDR, and 1 in it is {scale:g} cd/m²; test_scale sets this")
        return to_light(job, test, label, scale)


@overload
def score(  # type: ignore[overload-overlap]
    reference: Scene | None, tests: Test, metrics: Metrics | None = None, **options: Unpack[ScoreOptions]
) -> dict[str, float]: ...
@overload
def score(
    reference: Scene | None,
    tests: Iterable[Test],
    metrics: Metrics | None = None,
    **options: Unpack[ScoreOptions],
) -> list[dict[str, Any]]: ...
def score(
    reference: Scene | None, tests: Any, metrics: Metrics | None = None, **options: Unpack[ScoreOptions]
) -> Any:
    """Scores one test or several: Scorer(reference, metrics, **options).score(tests)."""
    return Scorer(reference, metrics, **options).score(tests)
