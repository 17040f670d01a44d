import { defineConfig } from "vitest/config";
import common from "../../vitest.config.ts";

export default defineConfig({
  test: {
    ...common.test,
    include: ["test/release/*.test.ts"],
    exclude: [],
    globalSetup: "test/release/support/setup.ts",
  },
});
