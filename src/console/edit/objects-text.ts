import type { Output } from '../../client';
import { counted } from '../ui/parts';

export type Entry = NonNullable<Output<'rules.edit'>['access']>['gained'][number];

const NAMES_SHOWN = 5;

function listed(names: readonly string[]): string {
  const rest = names.length - NAMES_SHOWN;
  const more = rest > 0 ? ` and ${rest.toLocaleString()} more` : '';
  return names.slice(0, NAMES_SHOWN).join(', ') + more;
}

function objectText({ type, id }: Pick<Entry, 'type' | 'id'>, wildcard: 'every' | 'any'): string {
  const kind = type === '*' ? 'object' : type;
  return id === '*' ? `${wildcard} ${kind}` : id === '@own' ? `their own ${kind}` : `${kind} ${id}`;
}

function objectList(objects: readonly Pick<Entry, 'type' | 'id'>[]): string {
  return listed(objects.map((object) => objectText(object, 'any')));
}

function typesText({ types }: NonNullable<Entry['inside']>): string {
  const share = (count: number) => (types.length > 1 ? `${count.toLocaleString()} ` : '');
  return listed(types.map(({ type, count }) => `${share(count)}of type ${type}`));
}

/** An entry's objects in words: one object or a whole type, and what changes alike inside it. */
export function objectsText(entry: Entry): string {
  const { org, type, id, except, not_in, if_owner, inside, only_inside } = entry;
  const itself =
    objectText(entry, only_inside ? 'any' : 'every') +
    (except ? ` except ${listed(except)}` : '') +
    ` in ${org === '*' ? 'any other org' : org}` +
    (not_in ? ` (unless inside ${objectList(not_in)})` : '');
  if (!inside) return itself + (if_owner ? ', if they own it' : '');

  const count = counted(inside.total, 'object');
  const details =
    `(${typesText(inside)})` +
    (inside.except ? `, except ${objectList(inside.except)}` : '') +
    // Owning a folder says nothing of its contents: each object has an owner of its own.
    (if_owner || id === '@own' ? ', each only if they own it' : '');
  if (only_inside) return `${count} inside ${itself} ${details}`;
  const container =
    id === '*' ? ' them' : id === '@own' ? ` ${objectList([{ type, id: '*' }])}` : '';
  return `${itself}, and ${count} inside${container} ${details}`;
}
