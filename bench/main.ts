import { Command, InvalidArgumentError } from 'commander';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { dirname, resolve } from 'node:path';
import { brokerNames, type BrokerName, type JournalType } from './brokers/contender.ts';
import { measureSyncRate } from './machine/disk.ts';
import { chart } from './report/chart.ts';
import { figure, markdownTable } from './report/format.ts';
import { markdownReport } from './report/markdown.ts';
import type { Results, Run } from './results.ts';
import { heatsOf, runHeat } from './heat.ts';
import { groups, overTls, suitsTls, type Scenario } from './scenario.ts';
import { scenarios } from './scenarios.ts';

interface Options {
  scenario?: string[];
  broker?: BrokerName[];
  journal: JournalType[];
  repeat?: number;
  warmUp?: number;
  measure?: number;
  scale?: number;
  short?: boolean;
  tls?: boolean;
  nodeOption?: string[];
  data: string;
  out: string;
}

const full = { repeat: 5, warmUp: 20, measure: 3, scale: 1 };
const short = { repeat: 1, warmUp: 1, measure: 1, scale: 0.01 };

function positive(value: string): number {
  if (!(Number(value) > 0)) throw new InvalidArgumentError('Expected a number above zero.');
  return Number(value);
}

const listOf =
  (known: readonly string[]) =>
  (value: string): string[] => {
    const names = value.split(',');
    if (!names.every((name) => known.includes(name)))
      throw new InvalidArgumentError(`Choose from ${known.join(', ')}.`);
    return names;
  };

function describeMachine(): string {
  const java = spawnSync('java', ['--version'], { encoding: 'utf8' }).stdout?.split(' ')[1];
  if (process.platform !== 'linux' || !java)
    throw new Error('The benchmark needs Linux, a JDK (17 or later) and Maven');
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}; Node ${process.versions.node}, Java ${java}`;
}

function showProgress({ name }: Scenario, { broker, journal, phases, failure }: Run): void {
  const figures = Object.entries(phases).map(([phase, values]) => {
    const known = Object.entries(values).filter(([, value]) => value !== undefined);
    return `${phase}: ${known.map(([metric, value]) => `${metric}=${figure(value)}`).join(' ')}`;
  });
  console.error(
    `${name} ${broker}${journal ? `/${journal}` : ''}  ${failure ? `FAILED ${failure}` : figures.join('; ')}`,
  );
}

async function benchmark(options: Options): Promise<void> {
  const { repeat, warmUp, measure, scale } = { ...(options.short ? short : full), ...options };
  const timing = { warmUpSeconds: warmUp, measureSeconds: measure };
  const dataDirectory = resolve(options.data);
  for (const directory of [dataDirectory, dirname(options.out)]) mkdirSync(directory, { recursive: true });
  const results: Results = {
    version: 1,
    machine: describeMachine(),
    settings: { ...timing, repeat, scale },
    syncsPerSecond: measureSyncRate(dataDirectory, Math.min(measure, 3)),
    scenarios: [],
  };

  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop.abort(new Error('Interrupted')));

  const isWanted = (scenario: Scenario): boolean =>
    options.scenario?.some((each) => each === scenario.name || each === scenario.group) ??
    (!options.tls || suitsTls(scenario));
  const { broker: brokers, journal: journals, nodeOption: nodeOptions = [] } = options;
  const plan = { brokers, journals, repeat, timing, dataDirectory, nodeOptions, stop: stop.signal };
  const wanted = scenarios(scale).filter(isWanted);
  const plainOnly = options.tls && wanted.find((scenario) => !suitsTls(scenario));
  if (plainOnly) throw new Error(`The group ${plainOnly.group} does not run over TLS`);
  for (const heat of heatsOf(options.tls ? wanted.map(overTls) : wanted)) {
    results.scenarios.push(...(await runHeat(heat, plan, showProgress)));
    writeFileSync(options.out, `${JSON.stringify(results, undefined, 2)}\n`);
  }
  const allRuns = results.scenarios.flatMap(({ runs }) => runs);
  if (allRuns.some(({ broker, failure }) => broker === 'ours' && failure)) process.exitCode = 1;
  console.log(markdownReport([results]));
}

const program = new Command('npm run bench --').description('Measures our broker beside HornetQ 2.4 and Artemis');
const scenarioNames = [...groups, ...scenarios(1).map(({ name }) => name)];

program
  .command('run', { isDefault: true })
  .description('run scenarios and print the report')
  .option('--scenario <names>', 'scenarios or groups, with commas (default: all)', listOf(scenarioNames))
  .option('--broker <names>', `any of ${brokerNames.join(',')}`, listOf(brokerNames))
  .option('--journal <types>', "the peers' journal types to try", listOf(['NIO', 'ASYNCIO']), ['NIO', 'ASYNCIO'])
  .option('--repeat <count>', `turns of each broker (default: ${full.repeat})`, positive)
  .option('--warm-up <seconds>', `load before measuring (default: ${full.warmUp})`, positive)
  .option('--measure <seconds>', `load measured in a turn (default: ${full.measure})`, positive)
  .option('--scale <factor>', 'multiplies the counts of messages, queues and connections (default: 1)', positive)
  .option('--short', 'one run of a second at a scale of 0.01, to see that all works')
  .option('--tls', 'the same scenarios over TLS, but for the groups cluster and stomp')
  .option('--node-option <options...>', "for our broker's Node, such as --node-option=--cpu-prof")
  .option('--data <directory>', 'a place on the disk to measure', '.cache/bench')
  .option('--out <file>', 'where the results go', '.cache/bench/results.json')
  .action(benchmark);

program
  .command('list')
  .description('list the scenarios')
  .action(() => {
    const rows = scenarios(1).map(({ group, name, description }) => [group, `\`${name}\``, description]);
    console.log(markdownTable(['Group', 'Scenario', 'Load'], rows));
  });

program
  .command('report')
  .description('print the report for saved results')
  .argument('<results...>')
  .option('--chart <file>', 'also write the chart, as SVG')
  .action((files: string[], options: { chart?: string }) => {
    const results: Results[] = files.map((file) => JSON.parse(readFileSync(file, 'utf8')));
    console.log(markdownReport(results));
    if (options.chart) writeFileSync(options.chart, chart(results));
  });

try {
  await program.parseAsync();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
