import type { JobSettings } from "fedspca";

/** A job for each method of 0.1.0, with the method's own keys. */
export const JOBS: JobSettings[] = [
  { method: "faspca", lambda: [60, 30], rho: 2000, start: "pooled", tolerance: 1e-4, maxRounds: 200, seed: 3 },
  { method: "fsspca", lambda: 60, localLambda: 1, start: "pca", maxRounds: 20, siteTimeout: 60, stepTimeout: 60 },
  {
    method: "multisource",
    components: 0.7,
    shareInEverySource: true,
    alpha: 0.8,
    smoothing: 0.3,
    weights: { band: [2, 1] },
    target: "identity",
    maxCondition: 100,
    gamma: 0.5,
    adjustEta: false,
    correlation: true,
    compositional: false,
  },
  { method: "pca", components: 3, scale: "mad", missing: "mean", exclude: ["mean_area"], secureSums: true },
  { method: "gpower", threshold: 0.4, hardThreshold: true },
  { method: "greedy", varianceTarget: 0.8 },
  { method: "elastic-net", nonzeros: [3, 2], ridge: 0.01 },
  { method: "uslpca", totalNonzeros: 6, randomStarts: 1 },
  { method: "weighted", totalNonzeros: 6, randomStarts: 0 },
  { method: "feature-sparse", nonzeros: 4, randomStarts: 1 },
  { method: "soap", nonzeros: 4 },
  { method: "automatic", signalShare: 0.9 },
  { method: "sdp", components: 1, nonzeros: 3 },
  { method: "path", nonzeros: 3 },
  { method: "dc", nonzeros: 3 },
  { method: "svd-threshold", nonzeros: 3 },
  { method: "fused", lambda: 0.1, fusion: 0.1 },
];

/** Never run. Each line must stay a fault that the compiler finds. */
export const WRONG_JOBS: JobSettings[] = [
  // @ts-expect-error: no such key
  { nonzeroes: 3 },
  // @ts-expect-error: no such method
  { method: "no-such-method" },
  // @ts-expect-error: a common key of the wrong type
  { components: "two" },
  // @ts-expect-error: none of the key's choices
  { scale: "no-such-scale" },
  // @ts-expect-error: a list of the wrong type
  { lambda: ["60"] },
  // @ts-expect-error: a consensus key of the wrong type
  { method: "fsspca", localLambda: "1" },
  // @ts-expect-error: a wrong key inside a multi-source key
  { method: "multisource", weights: { bands: [2, 1] } },
  // @ts-expect-error: one method's key of the wrong type
  { method: "gpower", hardThreshold: "yes" },
  // @ts-expect-error: no model
  { extend: { variables: 3 } },
];
