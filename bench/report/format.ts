import type { BrokerName } from '../brokers/contender.ts';

export const brokerLabels: Record<BrokerName, string> = {
  ours: 'hornetq-broker',
  hornetq: 'HornetQ 2.4',
  artemis: 'Artemis 2.40',
  relay: 'Bare relay',
};

/** Three significant digits, and whole numbers in full. */
export function figure(value: number): string {
  return value.toLocaleString('en-US', value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

export function markdownTable(header: string[], rows: string[][]): string {
  const widths = header.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column]!.length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
