import type { BrokerName } from '../brokers/contender.ts';
import type { Results } from '../results.ts';
import { groups } from '../scenario.ts';
import { brokerLabels, figure, markdownTable } from './format.ts';
import { latestScenarios, rowsOf, type Metric, type Row } from './rows.ts';
import { verdicts } from './targets.ts';

const columns: [Metric, string][] = [
  ['perSecond', 'Per second'],
  ['cpuMicrosPerMessage', 'CPU µs each'],
  ['kernelMicrosPerMessage', 'Of that, kernel'],
  ['rssMiB', 'Peak RSS MiB'],
  ['p50', 'p50 µs'],
  ['p99', 'p99 µs'],
  ['p999', 'p99.9 µs'],
  ['startMs', 'Start ms'],
  ['stallMs', 'Stall ms'],
  ['clientCpuPercent', 'Client CPU %'],
];

const NOTABLE_STOLEN_PERCENT = 5;

function cell(row: Row, broker: BrokerName, metric: Metric): string {
  const summary = row.summary(broker, metric);
  if (!summary) return '';
  const percent = Math.round(summary.spread * 100);
  return figure(summary.median) + (percent > 0 ? ` ±${percent}%` : '');
}

function brokerLabel(broker: BrokerName, journal: string | undefined): string {
  return brokerLabels[broker] + (journal === 'ASYNCIO' ? ', AIO' : '');
}

function figuresTable(rows: Row[]): string {
  const lines = rows.flatMap((row) => row.brokers.map((broker) => ({ row, broker })));
  const used = columns.filter(([metric]) => lines.some(({ row, broker }) => row.summary(broker, metric)));
  return markdownTable(
    ['Scenario', 'Broker', ...used.map(([, title]) => title)],
    lines.map(({ row, broker }) => [
      broker === row.brokers[0] ? `\`${row.label}\`` : '',
      brokerLabel(broker, row.journal(broker)),
      ...used.map(([metric]) => cell(row, broker, metric)),
    ]),
  );
}

function method({ machine, settings, syncsPerSecond }: Results): string {
  const { repeat, warmUpSeconds, measureSeconds, scale } = settings;
  const scaling = scale === 1 ? '' : `, with counts scaled by ${scale}`;
  const runs = `The median of ${repeat}, ± half the range; ${warmUpSeconds} s of warm-up and ${measureSeconds} s measured`;
  return `${machine}. ${runs}${scaling}. The disk syncs ${figure(syncsPerSecond)} times a second.`;
}

/** A busy host slows each wake-up of a thread, so it changes ratios as well as rates. */
function disturbance(row: Row): string[] {
  const percent = Math.max(...row.brokers.map((broker) => row.median(broker, 'stolenPercent') ?? 0));
  if (percent < NOTABLE_STOLEN_PERCENT) return [];
  return [`- \`${row.label}\`: the host took ${Math.round(percent)}% of the CPU time`];
}

export function markdownReport(results: Results[]): string {
  const rows = rowsOf(results);
  const sections = results.map(method);
  for (const group of groups) {
    const members = rows.filter(({ scenario }) => scenario.group === group);
    if (members.length > 0) sections.push(`### ${group}`, figuresTable(members));
  }

  const judged = verdicts(rows).map(({ row, what, value, relayValue, target, isMet }) => {
    return [`\`${row}\``, what, value, target, isMet ? 'yes' : '**no**', relayValue];
  });
  if (judged.length > 0)
    sections.push(
      '### Targets',
      markdownTable(['Scenario', 'What', 'Is', 'Target', 'Met', brokerLabels.relay], judged),
    );

  const disturbances = rows.flatMap(disturbance);
  if (disturbances.length > 0) sections.push('### Disturbed runs', disturbances.join('\n'));

  const failures = latestScenarios(results).flatMap(({ name, runs }) =>
    runs.flatMap(({ broker, journal, failure }) =>
      failure ? `- \`${name}\`, ${brokerLabel(broker, journal)}: ${failure.split('\n')[0]}` : [],
    ),
  );
  if (failures.length > 0) sections.push('### Failed runs', failures.join('\n'));
  return sections.join('\n\n');
}
