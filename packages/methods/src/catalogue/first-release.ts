// Later workers say what they know. Those of the first release cannot, so it is written down here, for good.
export const FIRST_RELEASE = "0.1.0";

const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));

export const FIRST_METHODS =
  words(`faspca fsspca multisource pca automatic dc elastic-net feature-sparse fused gpower greedy path sdp soap
  svd-threshold uslpca weighted`);

export const FIRST_KEYS =
  words(`method components columns exclude scale missing sourceColumn tolerance maxRounds seed secureSums
  siteTimeout stepTimeout lambda nonzeros totalNonzeros randomStarts extend rho start localLambda alpha
  smoothing weights target maxCondition eta gamma adjustEta shareInEverySource correlation compositional
  signalShare ridge fusion threshold hardThreshold varianceTarget weightSuffix`);

export const FIRST_STEPS =
  words(`columns totals spread quantiles standardise product admm-begin faspca-update fsspca-update sources
  target-distances target-moments search-alone distance-sums search-smoothed measure distance-counts
  covariance weighted-update weighted-complete weighted-product cell-weights target-quantiles`);
