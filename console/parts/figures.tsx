import type { ComponentChildren, JSX } from 'preact';
import { readableBytes } from '../../broker/management/readable.ts';

interface FigureProps {
  readonly label: string;
  readonly value: string;
  readonly href?: string;
  readonly alarming?: boolean;
}

export function Figure({ label, value, href, alarming }: FigureProps): JSX.Element {
  const Tag = href ? 'a' : 'div';
  return (
    <Tag class={alarming ? 'panel figure alarming' : 'panel figure'} href={href}>
      <span class="quiet">{label}</span> <b>{value}</b>
    </Tag>
  );
}

export function Usage({ label, used, limit }: { label: string; used: number; limit: number }): JSX.Element {
  return (
    <div class="usage">
      <span>{label}</span>
      <span class="quiet">
        {readableBytes(used)} of {readableBytes(limit)}
      </span>
      <progress aria-label={label} class={used > limit * 0.9 ? 'alarming' : undefined} value={used} max={limit} />
    </div>
  );
}

export function Badge({ good, children }: { good?: boolean; children: ComponentChildren }): JSX.Element {
  return <span class={good ? 'badge good' : 'badge'}>{children}</span>;
}

export function Facts({ of }: { of: readonly (readonly [string, ComponentChildren])[] }): JSX.Element {
  return (
    <dl>
      {of.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value ?? '-'}</dd>
        </div>
      ))}
    </dl>
  );
}
