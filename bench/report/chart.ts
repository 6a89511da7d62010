// The core scenarios as an SVG: a panel for each measure, a bar for each broker.
import { peerNames } from '../brokers/contender.ts';
import type { Results } from '../results.ts';
import { brokerLabels, figure } from './format.ts';
import { rowsOf, type Metric, type Row } from './rows.ts';

const panels: [Metric, title: string, hint: string][] = [
  ['perSecond', 'Messages a second', 'more is better'],
  ['cpuMicrosPerMessage', 'Broker CPU per message, µs', 'less is better'],
  ['rssMiB', 'Peak RSS, MiB', 'less is better'],
];
const brokerNames = ['ours', ...peerNames] as const;
const colours = { ours: '#d9730d', hornetq: '#4c6a92', artemis: '#a5b1c2' };
const size = { margin: 16, labels: 96, panel: 256, longestBar: 180, bar: 14, row: 58, header: 84 };

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;
}

function bars(row: Row, metric: Metric, x: number, y: number): string[] {
  const longest = Math.max(...brokerNames.map((broker) => row.median(broker, metric) ?? 0));
  return brokerNames.flatMap((broker, index) => {
    const value = row.median(broker, metric);
    if (value === undefined) return [];
    const width = Math.round((value / (longest || 1)) * size.longestBar);
    const top = y + index * (size.bar + 1);
    return [
      `<rect x="${x}" y="${top}" width="${width}" height="${size.bar}" fill="${colours[broker]}"/>`,
      text(x + width + 5, top + 11, figure(value), broker === 'ours' ? 'font-weight="bold"' : ''),
    ];
  });
}

export function chart(results: Results[]): string {
  const rows = rowsOf(results).filter((row) => row.scenario.group === 'core' && row.median('ours', 'perSecond'));
  if (rows.length === 0) throw new Error('The chart needs results of our broker in the core scenarios');
  const panelX = (index: number): number => size.margin + size.labels + index * size.panel;
  const rowY = (index: number): number => size.header + index * size.row;
  const width = panelX(panels.length);
  const height = rowY(rows.length) + 2 * size.margin;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" role="img" font-family="sans-serif" font-size="12" fill="#1f2328">`,
    '<title>Rate, CPU and memory beside HornetQ and Artemis</title>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...brokerNames.flatMap((broker, index) => [
      `<rect x="${panelX(0) + index * 140}" y="${size.margin}" width="12" height="12" fill="${colours[broker]}"/>`,
      text(panelX(0) + index * 140 + 18, size.margin + 10, brokerLabels[broker]),
    ]),
    ...panels.flatMap(([, title, hint], index) => [
      text(panelX(index), size.header - 26, title, 'font-weight="bold" font-size="13"'),
      text(panelX(index), size.header - 10, hint, 'fill="#656d76"'),
    ]),
    ...rows.flatMap((row, rowIndex) => [
      text(size.margin, rowY(rowIndex) + 26, row.label),
      ...panels.flatMap(([metric], index) => bars(row, metric, panelX(index), rowY(rowIndex))),
    ]),
    text(
      panelX(0),
      height - size.margin,
      'Each group of three bars starts at zero and has its own scale.',
      'fill="#656d76"',
    ),
    '</svg>\n',
  ].join('\n');
}
