// Sweeps the sparsity over one set of running workers. Run it with: npx tsx examples/sweep.ts [INVITE]
// With an analyst's invite it uses that deployment; without one, three simulated sites.
import { fileURLToPath } from "node:url";
import { connect, type Session, startSimulation } from "fedspca";

const invite: string | undefined = process.argv[2];
const data = fileURLToPath(new URL("data/wdbc.csv", import.meta.url));
const session: Session = invite ? await connect({ invite }) : await startSimulation({ data, split: 3 });

try {
  console.log("lambda  non-zeros  variance  rounds");
  for (const lambda of [0, 250, 500, 750, 1000]) {
    const { components, run } = await session.run({ method: "faspca", components: 2, lambda });
    const nonzeros = components.map((component) => component.nonzeros).join(" + ");
    const share = components.reduce((total, component) => total + component.explainedShare, 0);
    console.log(
      `${lambda}`.padStart(6),
      nonzeros.padStart(10),
      `${(100 * share).toFixed(1)}%`.padStart(9),
      `${run.rounds}`.padStart(7),
    );
  }
} finally {
  await session.close();
}
