export { pca as multisource } from "../pca/pca.ts";
