"""Finds the best tone mapping of a NumPy array by two metrics, and holds it against a classic operator."""

import tmopt

scene = tmopt.demo_scene(320, 200)  # or any float array of linear RGB, or tmopt.read("scene.exr")

optima = tmopt.optimize(scene, ["cvvdp-tm", "tmqi"])
pictures = {record["condition"]: image for record, image in zip(optima, optima.images, strict=True)}
pictures["photographic"] = tmopt.tonemap(scene, operator="photographic")

scorer = tmopt.Scorer(scene, ["cvvdp-tm", "tmqi"])
for name, picture in pictures.items():
    scores = scorer.score(picture)
    print(f"{name:14} cvvdp-tm {scores['cvvdp-tm']:.3f} JOD, tmqi {scores['tmqi']:.3f}")
