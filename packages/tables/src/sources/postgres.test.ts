import pg from "pg";
import { afterEach, describe, expect, test, vi } from "vitest";
import { faultOf, open, read } from "../testing/read.ts";

const url = process.env.FEDSPCA_TEST_POSTGRES ?? "";

async function administer(statement: string) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(statement).finally(() => client.end())).rows;
}

describe.skipIf(url === "")("PostgreSQL", () => {
  afterEach(() => vi.unstubAllEnvs());

  test("numbers arrive exactly and in order, over many fetches", async () => {
    const query = "SELECT i, i / 7::float8 AS seventh FROM generate_series(1, 25000) i ORDER BY i;";
    const expected = Array.from({ length: 25_000 }, (_, row) => [row + 1, (row + 1) / 7]);
    expect(await read(url, { query })).toEqual({ names: ["i", "seventh"], rows: expected });
    expect(await (await open(url, { query })).version()).toBeUndefined();
  });

  test("dates, times and booleans are text, and NULL is missing", async () => {
    const query = `SELECT 1.10::numeric a, 2::int8 b, 0.1::real c, NULL::int d, date '2024-01-31' e, time '08:00' f,
      now() g, true h, ARRAY[1] i, interval '3 days' j`;
    expect(await read(url, { query }, ["e"])).toEqual({
      names: ["a", "b", "c", "d"],
      rows: [[1.1, 2, 0.1, Number.NaN]],
      labels: ["2024-01-31"],
    });
  });

  test("a query cannot write", async () => {
    await administer("DROP SEQUENCE IF EXISTS fedspca_counter; CREATE SEQUENCE fedspca_counter");
    const writing = "SELECT nextval('fedspca_counter')";
    expect((await faultOf(read(url, { query: writing }))).message).toMatch(/read-only/);
    expect((await faultOf(read(url, { query: `SELECT 1; COMMIT; ${writing}` }))).message).toMatch(/multiple commands/);
    expect(await administer("SELECT is_called FROM fedspca_counter")).toEqual([{ is_called: false }]);
    await administer("DROP SEQUENCE fedspca_counter");
  });

  test("the server's complaint stays at the site", async () => {
    const fault = await faultOf(read(url, { query: "SELECT 'Ada'::int" }));
    expect(fault.message).toMatch(/Ada/);
    expect(fault.shareable).not.toMatch(/Ada|127/);
  });

  test.each(["not-this-one", undefined])("the password %s is refused and not shown", async (password) => {
    vi.stubEnv("PGPASSWORD", password);
    const { message } = await faultOf(read(url, { query: "SELECT 1" }));
    expect(message).toMatch(/PGPASSWORD/);
    expect(message).not.toMatch(/not-this-one/);
  });

  test("a URL needs a query", async () => {
    expect((await faultOf(read(url))).message).toMatch(/--query/);
  });
});
