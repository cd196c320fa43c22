"""Sets a metric of one's own against ColorVideoVDP. Writes the set mad-pairs/ in the current folder."""

import numpy as np
from numpy.typing import NDArray

import tmopt


@tmopt.metric(higher_is_better=False, sees="luminance")
def gradient_error(reference: NDArray[np.float32], test: NDArray[np.float32]) -> float:
    """The mean difference between the two pictures' gradients."""
    return float(np.hypot(*np.gradient(reference - test)).mean())


pairs = tmopt.mad(tmopt.demo_scene(240, 150), [gradient_error, "cvvdp-tm"], pairs=True, out="mad-pairs")
for record in pairs:
    print(f"{record['condition']}: {record['gradient_error']:.5f}, {record['cvvdp-tm']:.3f} JOD")
print("report: mad-pairs/index.html")
