import { configDefaults, defineConfig } from "vitest/config";

// Generous, because tests start real processes; no test asserts a speed.
const timeouts = { testTimeout: 240_000, hookTimeout: 240_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          name: "quick",
          include: ["packages/*/src/**/*.test.ts", "test/**/*.test.ts"],
          exclude: [...configDefaults.exclude, "test/slow/**", "test/release/**"],
          ...timeouts,
        },
      },
      { test: { name: "slow", include: ["test/slow/**/*.test.ts"], ...timeouts } },
      {
        test: {
          name: "release",
          include: ["test/release/*.test.ts"],
          globalSetup: "test/release/support/setup.ts",
          ...timeouts,
        },
      },
    ],
  },
});
