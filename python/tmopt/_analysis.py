"""Scores from votes and ratings."""

import html
import json
import os
import pathlib
import tempfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core
from ._errors import UsageError, whole_number
from ._jobs import run
from ._scenes import Path, is_path, listed


class Analysis(list[dict[str, Any]]):
    """A record for each condition of each scene, as in analysis.csv. A notebook shows the report."""

    pooled: list[dict[str, Any]]
    """The same over all scenes."""
    document: dict[str, Any]
    """All that `tmopt analyze --json` prints."""

    def __init__(self, document: dict[str, Any]):
        self.document = document
        unit = "mos" if document["kind"] == "ratings" else "jod"
        scenes = document["scenes"].items()
        super().__init__(
            {"scene": name, **record} for name, scale in scenes for record in _records(scale, unit)
        )
        self.pooled = _records(document["pooled"], unit)

    def _repr_html_(self) -> str:
        with tempfile.TemporaryDirectory(prefix="tmopt-") as folder:
            page = pathlib.Path(_core.save_analysis(json.dumps(self.document), folder, [])).read_text("utf-8")
        style = "width:100%;height:600px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def _records(scale: dict[str, Any], unit: str) -> list[dict[str, Any]]:
    records = []
    for condition, score in scale[unit].items():
        low, high = scale.get("interval", {}).get(condition) or (None, None)
        records.append({"condition": condition, unit: score, "low": low, "high": high})
    return records


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        # pandas turns a column of whole numbers into floats if one is missing; 7.0 must name what 7 does.
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None or str(value) == "<NA>" else str(value)


def _table(answers: Any) -> tuple[list[str], list[list[str]]]:
    if isinstance(answers, np.ndarray) and answers.dtype.names:
        header, rows = answers.dtype.names, answers.tolist()
    elif isinstance(answers, np.ndarray):
        if answers.ndim != 2 or len(answers) != answers.shape[1]:
            raise UsageError(f"the array has the shape {answers.shape}; a preference matrix is square")
        header, rows = tuple(str(number + 1) for number in range(len(answers))), answers.tolist()
    elif isinstance(answers, Mapping) or hasattr(answers, "columns"):
        header = tuple(getattr(answers, "columns", answers))
        if len({len(answers[name]) for name in header}) > 1:
            raise UsageError("the columns differ in length; give each a value for every row")
        rows = zip(*(answers[name] for name in header), strict=True)
        if hasattr(answers, "index") and len(header) == len(answers) and set(answers.index) == set(header):
            header, rows = (
                ("", *header),
                [(name, *row) for name, row in zip(answers.index, rows, strict=True)],
            )
    elif all(isinstance(record, Mapping) for record in answers):
        header = tuple(dict.fromkeys(key for record in answers for key in record))
        rows = [[record.get(key) for key in header] for record in answers]
    else:
        raise UsageError("give paths, a DataFrame, a dict of columns, a list of records, or a square array")
    return [str(name) for name in header], [[_cell(value) for value in row] for row in rows]


def analyze(
    answers: Any,
    *,
    out: Path | None = None,
    stimuli: Path | None = None,
    anchor: str = "",
    bootstrap: int = 500,
    alpha: float = 0.05,
    prior: bool = True,
    screening: bool = True,
    exclude: str | Iterable[str] = (),
    columns: Mapping[str, str] | None = None,
    first_wins: object = None,
    seed: int = 1,
    threads: int = 0,
) -> Analysis:
    """Turns votes, ratings or a preference matrix into scores with intervals, as `tmopt analyze` does.

    `answers` is files, a set that an experiment was run on, a DataFrame, a dict of columns, a list of
    records, or a square array of the votes for each row over each column. `columns` maps roles to unusual
    column names. With `out`, the report and tables are saved there.
    """
    in_memory = isinstance(answers, np.ndarray | Mapping) or hasattr(answers, "columns")
    items = answers if in_memory else listed(answers)
    paths = [] if in_memory or not all(map(is_path, items)) else [os.fsdecode(path) for path in items]
    header, rows = ([], []) if paths else _table(items)
    settings = (
        [f"{role}={name}" for role, name in (columns or {}).items()],
        _cell(first_wins),
        [_cell(observer) for observer in listed(exclude)],
        bool(prior),
        _cell(anchor),
        whole_number(bootstrap, "bootstrap", 0, 2**31 - 1),
        whole_number(seed, "seed", 0, 2**32 - 1),
        float(alpha),
        bool(screening),
        os.fsdecode(stimuli or ""),
    )
    text = run(lambda job: _core.analyze(job, paths, header, rows, *settings), threads)
    if out is not None:
        _core.save_analysis(text, os.fsdecode(out), paths)
    return Analysis(json.loads(text))
