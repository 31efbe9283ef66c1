/** Runs every case of the sweep, in one process for each core. Usage: bun run test:sweep [FILTER] */
import { SWEEPS, sweep } from "./sweep";

const [filter = "", shard] = Bun.argv.slice(2);
const SHARDS = navigator.hardwareConcurrency;
const titleOf = ({ job, fault, irq }) => `${job}: ${fault}, with irq ${irq}`;

if (shard === undefined) {
  const children = Array.from({ length: SHARDS }, (_, index) =>
    Bun.spawn([process.execPath, import.meta.path, filter, String(index)], { stderr: "inherit" }),
  );
  const totals = await Promise.all(children.map((child) => child.stdout.json()));
  const [cases, passed, failed] = ["cases", "passed", "failed"].map((name) =>
    totals.reduce((sum, total) => sum + total[name], 0),
  );
  console.log(`${cases} cases, in ${passed + failed} sweeps\n${passed} passed, ${failed} failed`);
  process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
} else {
  const total = { cases: 0, passed: 0, failed: 0 };
  for (const [index, chosen] of SWEEPS.filter((one) => titleOf(one).includes(filter)).entries()) {
    if (index % SHARDS !== Number(shard)) continue;
    try {
      total.cases += await sweep(chosen);
      total.passed++;
    } catch (error) {
      total.failed++;
      console.error(titleOf(chosen), error);
    }
  }
  console.log(JSON.stringify(total));
}
