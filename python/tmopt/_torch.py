"""PyTorch models as metrics."""

import hashlib
from typing import Any

from numpy.typing import NDArray

from ._errors import UsageError
from ._functions import Metric, metric, plain_name
from ._versions import version_of


def torch_metric(
    model: Any, *, higher_is_better: bool | None = None, name: str = "", device: Any = None, **options: Any
) -> Metric:
    """Defines a model or function of piq or pyiqa as a metric.

    It is called as model(test, reference), or model(test) with sees="test", on tensors of 1 x channels x
    height x width. A pyiqa model states its own direction, and whether it takes a reference. `device` is by
    default that of the model's weights. Other options are those of metric().
    """
    import torch

    name = name or plain_name(getattr(model, "metric_name", getattr(model, "__name__", type(model).__name__)))
    if higher_is_better is None:
        if not hasattr(model, "lower_better"):
            raise UsageError(f"give higher_is_better for {name}; it is False for a loss")
        higher_is_better = not model.lower_better
    if getattr(model, "metric_mode", None) == "NR":
        options.setdefault("sees", "test")
    version = version_of(model)
    if isinstance(model, torch.nn.Module):
        digest = hashlib.sha256(repr(model.eval()).encode())
        for weights in model.state_dict().values():
            digest.update(weights.cpu().double().numpy().tobytes())
            device = device or weights.device
        version = digest.hexdigest()[: len(version)]

    def score(*pictures: NDArray[Any]) -> float:
        """a PyTorch model"""
        tensors = [torch.atleast_3d(torch.from_numpy(each)).permute(2, 0, 1)[None] for each in pictures]
        with torch.no_grad():
            return float(model(*(each.contiguous().to(device) for each in reversed(tensors))))

    options.setdefault("version", version)
    return metric(score, name=name, higher_is_better=higher_is_better, **options)
