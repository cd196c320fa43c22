"""Files of ColorVideoVDP's constants, with its authors' keys."""

import json
from pathlib import Path

FORM = {
    "version": "9.9.9",
    "__comment": "Made up, so that every constant differs from the built-in one.",
    "calibration_date": "01/01/2026",
    "internal_model_name": "cvvdp_mult_mutual",
    "pu_dilate": 3,
    "beta": 2,
    "beta_t": 2.0,
    "beta_tch": 4,
    "beta_sch": 4,
    "csf_sigma": -1.5,
    "masking_model": "mult-mutual",
    "local_adapt": "gpyr",
    "contrast": "weber_g1",
    "csf": "weber_fixed_size",
    "filter_len": -1,
    "xchannel_masking": "on",
    "dclamp_type": "soft",
    "Bloch_int": "off",
    "bfilt_duration": 0.4,
}
CONSTANTS = {
    "mask_p": 1.9,
    "mask_c": -0.6,
    "mask_q": [1.5, 2.2, 2.7, 1.8],
    "sensitivity_correction": 1.5,
    "xcm_weights": [
        0.5,
        -3.0,
        -2.0,
        -1.0,
        -1.5,
        1.0,
        -2.5,
        -3.5,
        1.5,
        -0.5,
        0.0,
        -4.0,
        -5.0,
        -6.0,
        -0.2,
        -1.2,
    ],
    "d_max": 1.8,
    "ch_chrom_w": 1.3,
    "ch_trans_w": 0.6,
    "baseband_weight": [0.01, 0.5, 2.0, 8.0],
    "image_int": 0.7,
    "jod_a": 0.12,
    "jod_exp": 0.75,
    "sigma_tf": [4.0, 10.0, 8.0, 0.2],
    "beta_tf": [1.2, 1.0, 0.8, 0.25],
}


def calibration(name="mine.json", **changes):
    """A change to None leaves that key out."""
    keys = {key: value for key, value in {**FORM, **CONSTANTS, **changes}.items() if value is not None}
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(json.dumps(keys, indent=1))
    return name
