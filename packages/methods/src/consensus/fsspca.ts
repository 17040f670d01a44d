export { pca as fsspca } from "../pca/pca.ts";
