import { generateKernels } from "./generate.ts";

await generateKernels();
