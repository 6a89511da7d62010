import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { readableRate } from '../../broker/management/readable.ts';
import type { History } from '../../broker/management/shapes.ts';

const HEIGHT = 170;
// A canvas cannot follow the theme, so these suit both.
const colours = ['#d98a06', '#2f8fd6'];
const line = { stroke: '#8883', width: 1 };
const axis = { stroke: '#858b94', grid: line, ticks: line };
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumFractionDigits: 2 });

function options(labels: string[], width: number): uPlot.Options {
  const clock = (seconds: number, stepSeconds: number): string =>
    new Date(seconds * 1000).toTimeString().slice(0, stepSeconds < 60 ? 8 : 5);
  return {
    width,
    height: HEIGHT,
    cursor: { drag: { x: false }, y: false },
    scales: { y: { range: (_plot, _least, most) => [0, Math.max(most * 1.1, 1)] } },
    axes: [
      {
        ...axis,
        space: 80,
        size: 30,
        values: (_plot, ticks, _axis, _space, step) => ticks.map((at) => clock(at, step)),
      },
      { ...axis, values: (_plot, ticks) => ticks.map((tick) => compact.format(tick)) },
    ],
    series: [
      { value: (_plot, seconds) => (seconds ? clock(seconds, 1) : 'now') },
      ...labels.map((label, index): uPlot.Series => ({
        label,
        stroke: colours[index]!,
        fill: `${colours[index]}22`,
        width: 2,
        points: { show: false },
        value: (plot, value, series) => readableRate(value ?? plot.data[series]?.at(-1) ?? 0),
      })),
    ],
  };
}

function Chart({
  title,
  times,
  series,
}: {
  title: string;
  times: number[];
  series: Record<string, number[]>;
}): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  useEffect(() => {
    const element = holder.current!;
    const created = new uPlot(options(Object.keys(series), element.clientWidth), [], element);
    const observer = new ResizeObserver(() => created.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    plot.current = created;
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setData([times.map((time) => time / 1000), ...Object.values(series)]), [times]);
  return (
    <figure class="panel">
      <figcaption>{title}</figcaption>
      <div ref={holder} />
    </figure>
  );
}

export function HistoryCharts({ history }: { history: History | undefined }): JSX.Element {
  const { times = [], messages = [], addedPerSecond = [], acknowledgedPerSecond = [] } = history ?? {};
  return (
    <>
      <Chart title="Depth" times={times} series={{ Messages: messages }} />
      <Chart title="Messages per second" times={times} series={{ In: addedPerSecond, Out: acknowledgedPerSecond }} />
    </>
  );
}
