// One line for each method of the library.

export * from "../library/adaptive.ts";
export * from "../library/automatic.ts";
export * from "../library/bi-sparse.ts";
export * from "../library/dc.ts";
export * from "../library/elastic-net.ts";
export * from "../library/factor.ts";
export * from "../library/feature-sparse.ts";
export * from "../library/fused/fused.ts";
export * from "../library/gpower.ts";
export * from "../library/greedy/greedy.ts";
export * from "../library/oblique-factor/oblique-factor.ts";
export * from "../library/path/path.ts";
export * from "../library/proximal.ts";
export * from "../library/ranking.ts";
export * from "../library/regression/regression.ts";
export * from "../library/sdp/sdp.ts";
export * from "../library/semi-partition.ts";
export { signedAverage } from "../library/signed-average.ts";
export * from "../library/soap.ts";
export * from "../library/svd-threshold.ts";
export * from "../library/tensor/tensor.ts";
export * from "../library/uslpca.ts";
export * from "../library/variable-clusters.ts";
export * from "../library/varimax.ts";
export * from "../library/weighted/weighted.ts";
