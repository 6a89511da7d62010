// Address and security settings that this broker reads differently from HornetQ. They are noted, and stay as written.
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../broker/config/errors.ts';
import type { DeclaredCore } from '../../broker/config/xml/read.ts';
import type { Draft } from './draft.ts';
import { covers, inPrecedence, overlap } from './match-patterns.ts';
import type { Notes } from './notes.ts';

type AddressSetting = NonNullable<DeclaredCore['addressSettings']>[number];
type SecuritySetting = NonNullable<DeclaredCore['securitySettings']>[number];

/** HornetQ escapes only the dot before it compiles a match. */
const REGEX_SYNTAX = /[\\^$|?+()[{]/;

export function noteMatchDifferences({ configuration, notes }: Draft): void {
  const { addressSettings = [], securitySettings = [] } = configuration;
  for (const entry of [...addressSettings, ...securitySettings].filter(({ match }) => REGEX_SYNTAX.test(match))) {
    const message = `HornetQ read the match ${quote(entry.match)} as a regular expression. Here only * and # are special`;
    notes.about(entry, undefined, `${message}: write an entry for each address that it stood for.`);
  }
  noteInheritedLastValue(inPrecedence(addressSettings), notes);
  noteRivalStars(addressSettings, valuesConflict, notes);
  noteRivalStars(securitySettings, (a, b) => !isDeepStrictEqual(grantsOf(a), grantsOf(b)), notes);
}

function noteInheritedLastValue(ordered: AddressSetting[], notes: Notes): void {
  const deciding = [...ordered.entries()].filter(([, { lastValueQueue }]) => lastValueQueue !== undefined);
  for (const [rank, entry] of ordered.entries()) {
    if (entry.lastValueQueue !== undefined) continue;
    // A false that holds for only some of the entry's addresses leaves the others to a wider match.
    const [, source] =
      deciding.find(
        ([at, { match, lastValueQueue }]) => at > rank && (lastValueQueue ? overlap : covers)(match, entry.match),
      ) ?? [];
    if (!source?.lastValueQueue) continue;
    const message = `${quote(entry.match)} inherits last-value-queue from ${quote(source.match)}, which it did not in HornetQ`;
    notes.about(entry, undefined, `${message}. That can drop messages: to keep them, give it lastValueQueue: false.`);
  }
}

/** HornetQ has no consistent order for these, so which one it took cannot be told. */
function noteRivalStars<Entry extends { match: string }>(
  entries: Entry[],
  disagree: (a: Entry, b: Entry) => boolean,
  notes: Notes,
): void {
  const starred = inPrecedence(entries).filter(({ match }) => match.includes('*') && !match.includes('#'));
  for (const [rank, entry] of starred.entries()) {
    for (const rival of starred.slice(rank + 1)) {
      if (!overlap(entry.match, rival.match) || !disagree(entry, rival)) continue;
      const message = `where both match, ${quote(entry.match)} comes before ${quote(rival.match)}`;
      notes.about(entry, undefined, `${message}. HornetQ may have preferred the other: check which you mean.`);
    }
  }
}

/** Fields are merged, so the order counts only for those that both set, and for the one that HornetQ does not merge. */
function valuesConflict(a: AddressSetting, b: AddressSetting): boolean {
  const fields = (Object.keys(a) as (keyof AddressSetting)[]).filter((it) => it !== 'match' && b[it] !== undefined);
  return fields.some((it) => a[it] !== b[it]) || Boolean(a.lastValueQueue) !== Boolean(b.lastValueQueue);
}

function grantsOf({ permissions = {} }: SecuritySetting): Set<string> {
  return new Set(Object.entries(permissions).flatMap(([type, roles]) => roles.map((role) => `${type} ${role}`)));
}
