/** Tells the benchmark that this process has its answer, and how much CPU time that took. */
export function report(answer) {
  const { user, system } = process.cpuUsage();
  console.log(JSON.stringify({ answer, cpu: (user + system) / 1000 }));
  process.exit();
}
