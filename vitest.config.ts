import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["packages/*/src/**/*.test.ts", "test/**/*.test.ts"],
    // These need the git history and a second build: `npm run test:release`.
    exclude: [...configDefaults.exclude, "test/release/**"],
    // Generous, because tests start real processes; no test asserts a speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
