import { expect, test } from "vitest";
import { freePort } from "../../../../test/support/relay.ts";
import { faultOf, read } from "../testing/read.ts";

test.each(["postgres", "clickhouse"])(
  "when %s is down, the analyst hears that it is the site's database, but not where that is",
  async (scheme) => {
    const url = `${scheme}://reader@127.0.0.1:${await freePort()}/labs`;
    const { shareable } = await faultOf(read(url, { table: "panel" }));
    expect(shareable).toMatch(/^no connection could be made.*the database's URL/s);
    expect(shareable).not.toContain("127.0.0.1");
  },
);
