"""A stimulus set as records and pictures."""

import base64
import html
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from ._arrays import Image
from ._pictures import read

_MOST_SHOWN = 40


class _Files(Sequence[Image]):
    """Pictures that are read when they are asked for."""

    def __init__(self, paths: list[Path]):
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    @overload
    def __getitem__(self, index: int) -> Image: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Image]: ...
    def __getitem__(self, index: int | slice) -> Image | Sequence[Image]:
        return _Files(self._paths[index]) if isinstance(index, slice) else read(self._paths[index])


class StimulusSet(list[dict[str, Any]]):
    """A record for each stimulus, with the columns of stimuli.csv. A notebook shows its pictures."""

    manifest: dict[str, Any]
    """All of manifest.json, with the scenes' scales and their `failures`."""
    folder: Path | None
    """None if the set was not saved."""
    images: Sequence[Image]
    """The picture of each record; empty with images=False."""

    def __init__(self, folder: Path, saved: bool):
        self.manifest = json.loads((folder / "manifest.json").read_bytes())
        self.folder = folder.absolute() if saved else None
        stimuli = self.manifest["stimuli"]
        super().__init__(_record(stimulus, saved) for stimulus in stimuli)
        files = _Files([folder.absolute() / stimulus["file"] for stimulus in stimuli if stimulus["file"]])
        self.images = files if saved else list(files)
        self._figures = [_figure(stimulus, folder) for stimulus in stimuli[:_MOST_SHOWN]]

    def _repr_html_(self) -> str:
        more = len(self.manifest["stimuli"]) - len(self._figures)
        ending = f"<p>and {more} more</p>" if more else ""
        return f'<div style="display:flex;flex-wrap:wrap;gap:12px">{"".join(self._figures)}</div>{ending}'


def _record(stimulus: dict[str, Any], saved: bool) -> dict[str, Any]:
    search = stimulus.get("search", {})
    return {
        "scene": stimulus["scene"],
        "condition": stimulus["condition"],
        "file": stimulus["file"] if saved else None,
        "operator": stimulus["operator"],
        **stimulus["parameters"],
        **stimulus["scores"],
        "evaluations": search.get("evaluations"),
        "stop": search.get("stop"),
        "mad_gap": stimulus.get("mad", {}).get("gap"),
    }


def _figure(stimulus: dict[str, Any], folder: Path) -> str:
    title = html.escape(f"{stimulus['scene']}: {stimulus['condition']}")
    scores = html.escape(", ".join(f"{name} {score:.4g}" for name, score in stimulus["scores"].items()))
    picture = ""
    if stimulus.get("thumbnail"):
        data = base64.b64encode((folder / stimulus["thumbnail"]).read_bytes()).decode()
        picture = f'<img src="data:image/jpeg;base64,{data}" alt="{title}" style="width:100%">'
    caption = f"<figcaption><b>{title}</b><br>{scores}</figcaption>"
    return f'<figure style="margin:0;width:300px">{picture}{caption}</figure>'
