import { isAboutOursAlone } from '../scenario.ts';
import { figure } from './format.ts';
import { divide, type Metric, type Row } from './rows.ts';

export interface Verdict {
  row: string;
  what: string;
  value: string;
  /** What the relay reached in the same run, or empty. */
  relayValue: string;
  target: string;
  isMet: boolean;
}

/** How much more than its baseline a cost may be and still count as flat. */
const flat = 1.25;

type Figure = number | undefined;
type Check = [what: string, value: Figure, relation: '≥' | '≤', bound: number, unit: '×' | ' ms', relayValue?: Figure];

function againstPeers(row: Row): Check[] {
  const { rateTarget, load } = row.scenario;
  const isIdle = load.workload === 'start';
  const toBetterPeer = (what: string, metric: Metric, relation: '≥' | '≤', bound: number): Check => {
    return [`${what}, to the better peer`, row.ratio('ours', metric), relation, bound, '×', row.ratio('relay', metric)];
  };
  const checks: Check[] = [
    toBetterPeer('CPU per message', 'cpuMicrosPerMessage', '≤', 0.5),
    toBetterPeer('p99 latency', 'p99', '≤', 1),
    ['RSS, to HornetQ', row.ratio('ours', 'rssMiB', ['hornetq']), '≤', isIdle ? 0.3 : 0.5, '×'],
    toBetterPeer('Start to first session', 'startMs', '≤', 0.25),
  ];
  return rateTarget ? [toBetterPeer('Rate', 'perSecond', '≥', rateTarget), ...checks] : checks;
}

function onItsOwn(row: Row, rows: Row[]): Check[] {
  const baseline = rows.find(({ scenario, phase }) => scenario.name === row.scenario.baseline && phase === row.phase);
  const growth = (metric: Metric): number | undefined =>
    divide(row.median('ours', metric), baseline?.median('ours', metric));
  const checks: Check[] = [
    [`CPU per message, to ${baseline?.label}`, growth('cpuMicrosPerMessage'), '≤', flat, '×'],
    ['Longest hold of the event loop', row.summary('ours', 'stallMs')?.highest, '≤', 20, ' ms'],
    ['Restart to first delivery', row.median('ours', 'startMs'), '≤', 5000, ' ms'],
  ];
  if (row.scenario.group !== 'memory') return checks;
  return [
    ...checks,
    [`Time per message, to ${baseline?.label}`, divide(1, growth('perSecond')), '≤', flat, '×'],
    [`RSS, to ${baseline?.label}`, growth('rssMiB'), '≤', flat, '×'],
  ];
}

/** Every target that these rows hold the figures for. */
export function verdicts(rows: Row[]): Verdict[] {
  return rows.flatMap((row) => {
    const checks = isAboutOursAlone(row.scenario) ? onItsOwn(row, rows) : againstPeers(row);
    return checks.flatMap(([what, value, relation, bound, unit, relayValue]) => {
      if (value === undefined) return [];
      const isMet = relation === '≥' ? value >= bound : value <= bound;
      return {
        row: row.label,
        what,
        value: figure(value) + unit,
        relayValue: relayValue === undefined ? '' : figure(relayValue) + unit,
        target: `${relation} ${figure(bound)}${unit}`,
        isMet,
      };
    });
  });
}
