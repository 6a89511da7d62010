import { escapeHtml } from '../escape-html.ts';

type Cell = string | number | boolean;

export function htmlTable(className: string, headings: readonly Cell[], rows: readonly (readonly Cell[])[]): string {
  const row = (tag: string, cells: readonly Cell[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(String(cell))}</${tag}>`).join('')}</tr>\n`;
  return `<table class="${className}">\n${row('th', headings)}${rows.map((cells) => row('td', cells)).join('')}</table>\n`;
}
