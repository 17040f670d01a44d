export const METHOD_NAMES = ["faspca", "fsspca", "multisource", "pca"] as const;
export type MethodName = (typeof METHOD_NAMES)[number];
