// The subjects in ./cluster-tables are run from one file, so that each engine's servers start once.
import { describe } from "vitest";
import { clickhouseServer } from "../support/clickhouse.ts";
import { postgresVersion } from "../support/postgres.ts";
import { clickhouseShards, postgresShards } from "../support/shards.ts";
import { useShards } from "./cluster-tables/cluster.ts";
import { modelTests } from "./cluster-tables/models.ts";
import { policyTests } from "./cluster-tables/policy.ts";
import { readingTests } from "./cluster-tables/reading.ts";
import { siteTests } from "./cluster-tables/site.ts";

describe.each([
  ["ClickHouse", clickhouseServer, clickhouseShards],
  ["PostgreSQL", postgresVersion, postgresShards],
])("%s", (engine, installed, start) => {
  describe.skipIf(!installed)("on three shards (needs Debian's server)", () => {
    useShards(start);
    describe("models", () => modelTests(engine));
    describe("reading", () => readingTests(engine));
    describe("the policy", policyTests);
    describe("as a site", () => siteTests(engine));
  });
});
