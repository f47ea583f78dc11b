import { byId, download } from "./dom.js";
import { isLast, type Setup } from "./messages.js";
import { Runner } from "./runner.js";

/** The button for the CSV file. Its rows come from a run in a worker of their own, which no later change disturbs. */
export function offerCsv(setupNow: () => Setup): void {
  const button = byId("csv");
  const label = button.textContent;
  const runner = new Runner((_, reply) => {
    if (!isLast(reply)) return;
    button.textContent = label;
    if (reply.type === "refused") byId("notice").textContent = `There is no CSV: ${reply.problem.message}`;
    else if (reply.csv) download("solution.csv", reply.csv);
    runner.stop();
  });
  button.onclick = () => {
    button.textContent = runner.isBusy ? label : "Cancel the CSV";
    if (runner.isBusy) runner.stop();
    else runner.run({ edition: 0, setup: setupNow(), wantsCsv: true });
  };
}
