"""Sets a distance between DINOv2's features against ColorVideoVDP, by MAD. See docs/guides/own-metric.md."""

import argparse

import torch
from transformers import AutoImageProcessor, AutoModel

import tmopt


def load_distance(name: str) -> tmopt.Metric:
    """The cosine distance between patch features, averaged over the patches and the layers of a DINOv2."""
    network = AutoModel.from_pretrained(name).eval()
    processor = AutoImageProcessor.from_pretrained(name)
    mean, spread = (torch.tensor(each).view(3, 1, 1) for each in (processor.image_mean, processor.image_std))

    def deep(test: torch.Tensor, reference: torch.Tensor) -> torch.Tensor:
        pair = (torch.cat([test, reference]) - mean) / spread
        layers = network(pixel_values=pair, output_hidden_states=True).hidden_states
        # Left out: the embedding before the first layer, and the class token.
        patches = torch.stack(layers[1:])[:, :, 1:]
        return 1 - torch.cosine_similarity(patches[:, 0], patches[:, 1], dim=-1).mean()

    return tmopt.torch_metric(deep, higher_is_better=False, sees="rgb", span=(0, 2), version=name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", nargs="?", help="an HDR file; by default the built-in scene")
    parser.add_argument("-o", "--out", default="deep-mad", help="the set's folder")
    parser.add_argument("--model", default="facebook/dinov2-small", help="a DINOv2's name or folder")
    parser.add_argument("--budget", type=int, default=60, help="evaluations for each search")
    args = parser.parse_args()

    scene = args.scene or tmopt.demo_scene(224, 140)
    rivals = [load_distance(args.model), "cvvdp-tm"]
    found = tmopt.mad(scene, rivals, within=2, distinct=4, size=(224, 224), budget=args.budget, out=args.out)
    for record in found:
        print(f"{record['condition']}: distance {record['deep']:.4f}, {record['cvvdp-tm']:.2f} JOD")
    print(f"report: {args.out}/index.html")
