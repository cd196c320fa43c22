"""Gradients, and the operators that they fit."""

import numpy as np
import pytest

import tmopt


@pytest.mark.parametrize(
    ("metric", "display"),
    [
        ("cvvdp-tm", "standard_4k"),
        ("0.7*cvvdp+0.3*tmqi", "standard_4k"),
        ("cvvdp", "standard_hdr_pq"),
        ("cvvdp", "standard_hdr_hlg"),
    ],
)
def test_the_gradient_is_by_the_displays_signal(room, metric, display):
    options = {"test_display": display, "ref_scale": 0.01}
    scorer = tmopt.Scorer(room, metric, normalize="nominal", **options)
    signal = (
        0.05 + 0.7 * np.array(tmopt.tonemap(room, bit_depth=16, set={"contrast": 0.6}, **options)) / 65535
    )
    score, slope = scorer.gradient(signal)
    assert score == pytest.approx(scorer.score(signal)[metric], abs=2e-3)
    step = 2e-4 * np.sign(slope)
    change = scorer.gradient(signal + step)[0] - scorer.gradient(signal - step)[0]
    assert change == pytest.approx(2 * (slope * step).sum(), rel=0.03)


def test_what_has_no_gradient_is_refused_with_what_has(room):
    with pytest.raises(tmopt.UsageError, match="haarpsi"):
        tmopt.Scorer(room, "mdsi").gradient(np.zeros(room.shape))
    with pytest.raises(tmopt.Error, match="sizes must match"):
        tmopt.Scorer(room).gradient(np.zeros((9, 9, 3)))


def test_a_function_searches_curve_but_not_local(room):
    @tmopt.metric(higher_is_better=False)
    def distance(reference, test):
        return np.abs(reference - test).mean()

    found = tmopt.optimize(room, distance, operator="curve", budget=200)[0]
    assert found["distance"] < tmopt.score(room, tmopt.tonemap(room, operator="curve"), distance)["distance"]
    with pytest.raises(tmopt.UsageError, match="cvvdp-tm"):
        tmopt.optimize(room, distance, operator="local")


def test_an_own_operator_gets_one_setting_for_all_scenes(room):
    @tmopt.operator(ranges={"half": (1, 1000)})
    def halving(scene, half=50.0):
        return scene / (scene + half)

    made = tmopt.optimize([room, room[:, :48]], operator=halving, joint="worst")
    assert made[0]["half"] == made[2]["half"] and made[1]["half"] != made[3]["half"]


def test_a_global_result_is_saved_as_a_lut_and_applied(room, tmp_path):
    picture = tmopt.tonemap(room, operator="curve", out=tmp_path / "look.cube")
    applied = tmopt.tonemap(room, operator=f"lut:{tmp_path / 'look.cube'}")
    assert np.abs(picture.astype(int) - applied).mean() < 1


def test_a_cameras_lut_gets_its_log_signal(tmp_path):
    (tmp_path / "same.vlt").write_text("LUT_1D_SIZE 2\n0 0 0\n4095 4095 4095\n")
    grey = np.full((8, 8, 3), 18, np.float32)
    picture = tmopt.tonemap(grey, operator=f"lut:{tmp_path / 'same.vlt'}", ref_scale=1, set={"input": 9})
    assert np.all(picture == round(255 * 433 / 1023))  # V-Log's code for 18% grey


@pytest.mark.parametrize("name", ["curve", "local", "lut", "bt2390"])
def test_an_earlier_program_may_have_given_its_operator_a_newer_ones_name(script, name):
    done = script(f"""
        import tmopt
        tmopt.operator(lambda scene: 0 * scene + 1, name="{name}")
        assert tmopt.tonemap(tmopt.demo_scene(16, 16), operator="{name}").min() == 255
    """)
    assert done.returncode == 0, done.stderr
