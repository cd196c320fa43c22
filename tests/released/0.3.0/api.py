"""A program written against release 0.3.0, with every public name. Run it in a copy of this folder."""

import ast
import inspect
import json
import pickle
import warnings
from pathlib import Path

import numpy as np

import tmopt

NAMES = """Analysis ClipScores Error Evaluation Image Metric Operator Scorer StimulusSet UsageError Warning
analyze compress demo_scene evaluate info mad metric metrics operator operators optimize optimize_file read
read_clip read_plan read_set score score_clip stimuli sweep tonemap torch_loss torch_metric"""

SHAPE = (30, 48, 3)
FRAMES = "frames/%d.exr"
LAB = {"lab": {"max_luminance": 400, "colorspace": "sRGB", "pixels_per_degree": 50}}

# Each function is given all the keywords that it takes. These are the groups that several share.
VIEWING = {
    "ref_scale": 1,
    "ref_display": "standard_hdr_linear,peak=4000",
    "test_display": "lab",
    "display_file": "displays.json",
    "ppd": 60,
}
SCENE = {**VIEWING, "layer": "", "ref_colorspace": "linear-bt709", "crop": "48x30+0+0", "threads": 1}
TEST = {"test_scale": 1, "test_layer": "", "test_colorspace": "linear-bt709", "test_rendition": "hdr"}
PICTURE = {**SCENE, "size": (40, 40), "bit_depth": 8, "fps": 8, "cuts": "auto", "adapt": 0}
OPERATOR = {"operator": "generic", "set": {"knee": 2}}
RANGE = {"range": {"contrast": (0.5, 1), "saturation": None}}
SEARCH = {"normalize": "nominal", "algorithm": "pattern", "budget": 20, "exact": True, "seed": 2}
SHARES = []
PROGRESS = {"progress": lambda share, scene: SHARES.append(share)}
SET = {**PICTURE, **SEARCH, **PROGRESS, "images": True, "frames": False, "overwrite": True, "client": None}


@tmopt.metric(higher_is_better=False, span=(0, 0.5), sees="luminance", name="mae", version="1", parallel=True)
def mean_error(reference, test):
    return np.abs(reference - test).mean()


@tmopt.operator(ranges={"half": (5, 500)}, returns="light", name="halves", version="2", parallel=False)
def saturate(scene, half=50.0):
    return scene / (scene + half)


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


def near(value, expected):
    return abs(value - expected) < 1e-3


def check_names():
    nodes = [node for node in ast.walk(ast.parse(Path(__file__).read_text())) if type(node) is ast.Attribute]
    used = {node.attr for node in nodes if ast.unparse(node.value) == "tmopt"}
    released, present = set(NAMES.split()), set(tmopt.__all__)
    assert released <= used, f"unused: {released - used}"
    assert released <= present, f"missing: {released - present}"
    assert tmopt.__version__ != "0.3.0" or released == present, f"not listed: {present - released}"
    # These two need PyTorch, so only the form of their calls is checked.
    keywords = {"higher_is_better": True, "name": "", "device": None, "sees": "test"}
    assert inspect.signature(tmopt.torch_metric).bind(model=None, **keywords)
    assert inspect.signature(tmopt.torch_loss).bind(scorer=None)


def check_functions():
    assert isinstance(mean_error, tmopt.Metric) and (mean_error.name, mean_error.version) == ("mae", "1")
    assert (mean_error.worst, mean_error.best, mean_error.sees) == (0.5, 0, "luminance")
    assert mean_error.kind == "metric" and mean_error.parallel and mean_error(np.ones(2), 3) == 2
    assert isinstance(saturate, tmopt.Operator) and (saturate.name, saturate.version) == ("halves", "2")
    assert (saturate.kind, saturate.returns, saturate.parallel) == ("operator", "light", False)
    assert saturate(50) == saturate.function(50) == 0.5 and str(saturate) == "halves"
    assert tmopt.operator(lambda scene: scene, name="as-it-is", returns="signal").returns == "signal"
    assert {row["name"]: row["higher_is_better"] for row in tmopt.metrics()}["mae"] is False
    assert {row["name"]: row for row in tmopt.operators()}["halves"]["parameters"][0]["range"] == [5, 500]
    for sees in ("rgb", "light", "bt2020", "test"):
        width = tmopt.metric(lambda *seen: seen[0].shape[1], name="width", higher_is_better=True, sees=sees)
        assert tmopt.score("room.exr", np.zeros(SHAPE), width)["width"] == 48


def check_pictures():
    room = tmopt.read(path="room.exr", layer="", colorspace="", crop="", wide=True, rendition="hdr")
    assert isinstance(room, tmopt.Image) and room.shape == SHAPE
    assert (room.hdr, room.scale, room.transfer, room.primaries) == (True, 1, "", "bt709")
    assert tmopt.demo_scene(width=48, height=30).shape == SHAPE
    assert tmopt.info(path=FRAMES, rendition="hdr", frame=5, fps=8, **SCENE)["frames"] == 8

    picture = tmopt.tonemap(scene=room, out="out.png", **PICTURE, **OPERATOR)
    assert picture.shape == (25, 40, 3) and np.array_equal(picture, tmopt.read("out.png"))
    assert picture._repr_png_().startswith(b"\x89PNG")
    deep = tmopt.tonemap(room, operator=saturate, bit_depth=16, test_display="primaries=p3")
    assert (deep.dtype, deep.transfer, deep.primaries) == (np.uint16, "sRGB", "p3")
    tmopt.tonemap(room, out="out.jpg", gain_map=True, quality=90)
    assert tmopt.read("out.jpg", rendition="hdr").hdr and not tmopt.read("out.jpg", rendition="base").hdr

    options = {**PICTURE, **OPERATOR, **RANGE, **SEARCH, **PROGRESS, "gain_map": False, "shot": None}
    saved = tmopt.optimize_file(scene="room.exr", out="best.jpg", metric="tmqi", quality=80, **options)
    assert saved["parameters"]["knee"] == 2 and "tmqi" in saved["scores"]
    assert tmopt.read("best.jpg").shape == (25, 40, 3)


def check_scores():
    stored = tmopt.read_set("local")
    picture, expected = stored.images[0], stored[0]["cvvdp-tm"]
    table = {"path": "room.exr", "name": "mine", "ref_scale": 1, "layer": "", "colorspace": "", "crop": ""}
    scorer = tmopt.Scorer(reference=table, metrics=["cvvdp-tm", "tmqi", mean_error])
    scores = scorer.score(picture)
    assert scorer.ref_scale == 1 and near(scores["cvvdp-tm"], expected)
    assert {"tmqi.structure", "mae"} < scores.keys()
    assert [row["test"] for row in scorer.score([picture, picture])] == [0, 1]
    assert scorer.maps(picture)["cvvdp-tm.error"].shape == SHAPE[:2]
    score, slope = scorer.gradient(picture / 255)
    assert near(score, expected) and slope.shape == SHAPE and slope.any()

    options = {**SCENE, **TEST, "normalize": "nominal", "test_display": VIEWING["ref_display"]}
    assert near(tmopt.score(reference="room.exr", tests="room.exr", metrics="cvvdp", **options)["cvvdp"], 10)
    assert near(tmopt.Scorer("room.exr", "cvvdp", **options).score("room.exr")["cvvdp"], 10)
    assert "wcn" in tmopt.score(None, picture)


def check_clips():
    frames = list(tmopt.read_clip(path=FRAMES, fps=8, layer="", colorspace="", crop="", wide=False))
    assert len(frames) == 8 and np.array_equal(frames[5], tmopt.read("frames/5.exr"))
    (stored,) = tmopt.read_set("clip")
    scores = tmopt.score_clip(reference=FRAMES, test=f"clip/{stored['file']}", metrics=["cvvdp-tm"], fps=8)
    assert isinstance(scores, tmopt.ClipScores) and near(scores["cvvdp-tm"], stored["cvvdp-tm"])
    assert scores.fps == 8 and scores.over_time[4]["seconds"] == 0.5 and "cvvdp-tm" in scores.pooling
    options = {**SCENE, **TEST, **PROGRESS, "fps": 8, "test_display": VIEWING["ref_display"]}
    assert near(tmopt.score_clip(iter(frames), FRAMES, "cvvdp", **options)["cvvdp"], 10)

    tmopt.tonemap({"frames": frames}, out="mapped/%d.png", fps=8, cuts=[4], adapt=0.5)
    assert len(list(tmopt.read_clip("mapped/%d.png"))) == 8
    tmopt.tonemap(FRAMES, out="shot.cube", fps=8, shot=2)
    assert "LUT_3D_SIZE" in Path("shot.cube").read_text()
    again = tmopt.optimize(FRAMES, out="clip", fps=8, frames=True, budget=20)
    assert again == [stored]


def check_stored_sets():
    stored = tmopt.stimuli(plan="plan.toml", out="mad")
    assert isinstance(stored, tmopt.StimulusSet) and stored.folder == Path("mad").absolute()
    assert stored == tmopt.read_set(path="mad/manifest.json") and len(stored) == len(stored.images) == 11
    assert stored.manifest["version"] == "0.3.0" and "<img" in stored._repr_html_()
    unsaved = tmopt.StimulusSet(folder="compression", saved=False)
    assert unsaved.folder is None and unsaved.images[0].hdr and unsaved[0]["codec"] == "jpeg"
    assert pickle.loads(pickle.dumps(unsaved)) == unsaved
    assert tmopt.read_plan(path="plan.toml")["mad"][1]["levels"] == [0.4, 0.8]
    assert len(tmopt.read_plan()["grid"]) == 1


def check_new_sets():
    scenes = ["room.exr", {"pixels": np.array(tmopt.read("window.exr")), "name": "mine"}]
    options = {**SET, **OPERATOR, **RANGE, "out": "new"}
    SHARES.clear()
    best = tmopt.optimize(scenes=scenes, metrics=["tmqi"], joint="worst", **options)
    assert {row["condition"] for row in best} == {"best-tmqi", "joint-tmqi"} and len(best) == 4 and SHARES
    limits = {"within": 3, "referee": "cvvdp-tm", "distinct": 1}
    (gap,) = tmopt.mad(scenes="room.exr", metrics=["tmqi", mean_error], **limits, **options)
    assert gap["mad_gap"] > 0 and gap["evaluations"] > 0 and gap["stop"]
    assert len(tmopt.mad("room.exr", ["gmsd", "tmqi"], pairs=True, levels=[0.5], budget=60)) == 4
    grid = {"illumination": [0.6, 1], "reflectance": "0.8:1.2:3"}
    assert len(tmopt.sweep(scenes="room.exr", metrics="psnr", grid=grid, base="tmqi", **options)) == 6
    plan = {"fixed": [{"operator": saturate}]}
    (fixed,) = tmopt.stimuli(plan, scenes=["room.exr"], metrics=[mean_error], **SET)
    assert fixed["half"] == 50 and fixed["mae"] > 0

    options = {**SET, **OPERATOR, "out": "coded", "test_display": None}
    (coded,) = tmopt.compress(scenes="room.exr", codecs={"gain-map": [(70, 90)]}, metrics="psnr-y", **options)
    assert coded["bytes"] == Path("coded", coded["coded"]).stat().st_size and coded["map_quality"] == 90


def check_analyses():
    votes = tmopt.analyze(
        answers="mad/votes.csv",
        out="analysis",
        stimuli="mad",
        anchor="mad-tmqi-vs-gmsd",
        bootstrap=20,
        alpha=0.1,
        correction="fdr",
        prior=True,
        screening=False,
        exclude=["simulated1"],
        seed=2,
        threads=1,
    )
    assert isinstance(votes, tmopt.Analysis) and votes.document["settings"]["exclude"] == ["simulated1"]
    assert {"scene", "condition", "jod", "low", "high"} <= votes[0].keys() and len(votes.pooled) == 11
    assert tmopt.Analysis(document=votes.document) == votes and votes._repr_html_().startswith("<iframe")
    log = {"left": ["x"] * 4, "right": ["y"] * 4, "key": ["f", "j", "f", "f"]}
    columns = {"a": "left", "b": "right", "choice": "key"}
    first, second = tmopt.analyze(log, columns=columns, first_wins="f", prior=False)
    assert near(first["jod"] - second["jod"], 1)

    options = {**VIEWING, "ref_scale": "auto", "out": "evaluation", "encodings": ["pq"], "threads": 1}
    ranked = tmopt.evaluate(datasets=tmopt.read_set("mad"), subjective=votes, metrics=["psnr"], **options)
    assert isinstance(ranked, tmopt.Evaluation) and ranked.ranking == ["psnr:pq"]
    assert {"first", "second", "winner", "lead", "low", "high"} <= ranked.contests[0].keys()
    assert tmopt.Evaluation(document=ranked.document) == ranked and ranked._repr_html_().startswith("<iframe")

    table = [
        {"scene": scene, "condition": f"c{n}", "kind": "all", "people": n, "error": -n, "noise": n % 2}
        for scene in ("a", "b")
        for n in range(6)
    ]
    options = {"group": "kind", "lower_is_better": ["error"], "within_scenes": True, "first_wins": None}
    fitted = tmopt.evaluate(table, columns={"score": "people"}, fit=["error", "noise"], train="a", **options)
    assert fitted.ranking[0] == "error" and near(fitted.document["fit"]["held_out"]["srcc"], 1)


def check_errors():
    assert raises(tmopt.Error, lambda: tmopt.read("missing.exr"))
    assert raises(tmopt.UsageError, lambda: tmopt.optimize("room.exr", "none"))
    assert issubclass(tmopt.UsageError, tmopt.Error) and issubclass(tmopt.UsageError, ValueError)
    assert raises(TypeError, lambda: tmopt.tonemap("room.exr", ref_scales=1))
    warnings.simplefilter("error", tmopt.Warning)
    assert raises(tmopt.Warning, lambda: tmopt.tonemap(np.full((8, 8, 3), np.nan)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", tmopt.Warning)
    Path(VIEWING["display_file"]).write_text(json.dumps(LAB))
    check_names()
    check_functions()
    check_pictures()
    check_scores()
    check_clips()
    check_stored_sets()
    check_new_sets()
    check_analyses()
    check_errors()
