import { UsageError } from '../errors.ts';

export interface Place {
  file: string;
  line?: number;
}

/** Something that the reader should know, but that stops nothing. */
export type Warn = (place: Place, message: string) => void;

export function locate(place: Place | undefined, message: string): string {
  if (!place) return message;
  return `${place.file}${place.line === undefined ? '' : `:${place.line}`}: ${message}`;
}

export class ConfigurationError extends UsageError {
  constructor(place: Place | undefined, message: string) {
    super(locate(place, message));
  }
}

/** A user's text for a message: quoted, on one line and of bounded length. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? 'nothing';
  return text.length > 80 ? `${text.slice(0, 77)}…` : text;
}
