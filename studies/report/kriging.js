// Interpolation between scattered points of the unit cube, which also says how far it can be trusted: a
// Gaussian process with a Matérn 5/2 kernel, whose length on each axis is chosen by marginal likelihood.

// Samples are {point, value, noise}, with the noise as a share of the variance. The result maps a point to
// {value, deviation}, where the standard deviation is 0 at an exact sample and 1 far from all.
function kriging(samples) {
  const LENGTHS = [0.15, 0.3, 0.6, 1.2, 2.4];
  const priorMean = mean(samples.map((sample) => sample.value));

  function dot(a, b, length = a.length) {
    let sum = 0;
    for (let i = 0; i < length; ++i) sum += a[i] * b[i];
    return sum;
  }

  function covariance(a, b, lengths) {
    let squared = 0;
    for (let axis = 0; axis < a.length; ++axis) squared += ((a[axis] - b[axis]) / lengths[axis]) ** 2;
    const r = Math.sqrt(5 * squared);
    return (1 + r + (r * r) / 3) * Math.exp(-r);
  }

  // Solves rows · x = values in place, where the rows are those of a lower triangle.
  function solve(rows, values) {
    rows.forEach((row, i) => (values[i] = (values[i] - dot(row, values, i)) / row[i]));
    return values;
  }

  function fit(lengths) {
    const factor = []; // Cholesky's
    samples.forEach(({ point, noise }, i) => {
      const row = new Float64Array(i + 1);
      for (let j = 0; j < i; ++j) row[j] = covariance(point, samples[j].point, lengths);
      solve(factor, row);
      row[i] = Math.sqrt(1 + noise - dot(row, row, i));
      factor.push(row);
    });
    const whitened = solve(factor, Float64Array.from(samples, (sample) => sample.value - priorMean));
    const cost = (samples.length / 2) * Math.log(dot(whitened, whitened)) + factor.reduce((sum, row, i) => sum + Math.log(row[i]), 0);
    return { lengths, factor, whitened, cost };
  }

  let best = fit(samples[0].point.map(() => LENGTHS[2]));
  for (const axis of samples[0].point.keys()) {
    for (const length of LENGTHS) {
      const tried = fit(best.lengths.map((kept, i) => (i === axis ? length : kept)));
      if (tried.cost < best.cost) best = tried;
    }
  }
  const weights = new Float64Array(samples.length);
  return (point) => {
    samples.forEach((sample, i) => (weights[i] = covariance(point, sample.point, best.lengths)));
    solve(best.factor, weights);
    return { value: priorMean + dot(weights, best.whitened), deviation: Math.sqrt(Math.max(0, 1 - dot(weights, weights))) };
  };
}
