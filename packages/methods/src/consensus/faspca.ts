export { pca as faspca } from "../pca/pca.ts";
