"""ColorVideoVDP's constants from a file, and fitted blends."""

import json

import numpy as np
import pytest

import tmopt


def calibrated(path, jod_a):
    numbers = {"mask_p": 2, "mask_c": -1, "sensitivity_correction": 0, "d_max": 2, "jod_a": jod_a}
    ones = dict.fromkeys(["ch_chrom_w", "ch_trans_w", "image_int", "jod_exp"], 1)
    lists = {key: [1.5] * 4 for key in ("mask_q", "baseband_weight", "sigma_tf", "beta_tf")}
    path.write_text(json.dumps({**numbers, **ones, **lists, "xcm_weights": [0] * 16}))
    return f"cvvdp-tm:{path}"


def test_an_edit_of_the_file_reaches_new_calls_but_no_earlier_scorer(room, tmp_path):
    picture = tmopt.tonemap(room)
    name = calibrated(tmp_path / "a+b, c.json", 0.01)
    scorer = tmopt.Scorer(room, name)
    first = tmopt.score(room, picture, name)[name]
    calibrated(tmp_path / "a+b, c.json", 0.02)
    assert 10 - tmopt.score(room, picture, name)[name] == pytest.approx(2 * (10 - first))
    assert scorer.score(picture)[name] == first
    assert scorer.gradient(picture.astype(np.float32) / 255)[0] == pytest.approx(first, abs=1e-3)


def test_a_fitted_blend_gives_its_figure_again():
    values = np.random.default_rng(1).uniform(0, 1, (20, 3))
    table = [
        {"scene": str(i % 2), "condition": str(i), "cvvdp": a, "mdsi": b, "score": a - b + noise}
        for i, (a, b, noise) in enumerate(values)
    ]
    fit = tmopt.evaluate(table, fit=["cvvdp", "mdsi"]).document["fit"]
    again = tmopt.evaluate(table, metrics=fit["blend"], normalize="nominal").document["metrics"]
    assert again[fit["blend"]]["scene_mean"]["srcc"] == pytest.approx(fit["all"]["srcc"])
