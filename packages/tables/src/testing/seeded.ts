import { type Random, range, seededRandom } from "@fedspca/numerics";
import { inspect } from "../index.ts";
import { open, saved } from "./read.ts";

const whole = (random: Random, count: number) => Math.floor(count * random.uniform());

/** Each draws a column's scale, and then its cells. */
const COLUMNS: Record<string, (random: Random) => () => number> = {
  counts(random) {
    const level = 3 + 2 * random.normal();
    return () => Math.floor(Math.exp(level + random.normal()));
  },
  "sparse counts": (random) => () => (random.uniform() < 0.7 ? 0 : Math.floor(Math.exp(1 + 1.5 * random.normal()))),
  ratings: (random) => () => 1 + whole(random, 5),
  "signed ratings": (random) => () => whole(random, 7) - 3,
  flags(random) {
    const share = random.uniform();
    return () => Number(random.uniform() < share);
  },
  measurements(random) {
    const scale = 10 ** whole(random, 4);
    return () => Math.round(scale * (2 + random.normal())) / 10;
  },
};
const SHAPES = [
  [6, 3],
  [12, 5],
  [30, 300],
  [300, 20],
];

/** All that is said of clean tables of several kinds and shapes, with and without labels. */
export async function noticesOnSeededTables(seeds: number): Promise<string[]> {
  const said: string[] = [];
  for (const seed of range(seeds)) {
    const random = seededRandom(seed);
    for (const [kind, column] of Object.entries(COLUMNS)) {
      for (const [rows, width] of SHAPES) {
        const draws = range(width).map(() => column(random));
        const label = (text: string) => (seed % 2 === 0 ? [] : [text]);
        const names = [...label("who"), ...range(width).map((index) => `v${index}`)];
        const lines = range(rows).map((row) => [...label(`S${row}`), ...draws.map((draw) => draw())]);
        const { notices, faults } = await inspect(await open(saved([names, ...lines].join("\n"))));
        const messages = [...notices.map(({ message }) => message), ...faults];
        said.push(...messages.map((message) => `${kind}, ${rows} x ${width}, seed ${seed}: ${message}`));
      }
    }
  }
  return said;
}
