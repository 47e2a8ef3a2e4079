import { counted } from '../../core/text';
import type { ObjectRef } from '../../policy/object';
import { ANY, OWN } from '../../policy/rule';
import type { Plan } from '../../tools/plan/plan';
import { listed, shown, shownObject } from './names';

/** The part of an access entry that says which objects it is about. */
export type Objects = Omit<NonNullable<Plan['access']>['gained'][number], 'user' | 'action'>;

interface Style {
  /** Applied to all text that a user wrote, so that a format can escape it. */
  mark: (text: string) => string;
  /** Goes after the entry's own object, such as ` in acme`. */
  where: string;
}

function typesText({ types }: NonNullable<Objects['inside']>, { mark }: Style): string {
  const share = (count: number) => (types.length > 1 ? `${count.toLocaleString('en')} ` : '');
  return listed(types.map(({ type, count }) => `${share(count)}of type ${mark(shown(type))}`));
}

/** An entry's objects in words: one object or a whole type, and what changes alike inside it. */
export function objectsText(objects: Objects, style: Style): string {
  const { type, id, except, not_in, if_owner, inside, only_inside } = objects;
  const { mark, where } = style;
  const names = (refs: readonly ObjectRef[]) => listed(refs.map((ref) => mark(shownObject(ref))));

  const otherIds = except ? ` except ${listed(except.map(shown))}` : '';
  const ifOwned = if_owner && !inside ? ' if they own it' : '';
  const itself = mark(shownObject(objects) + otherIds + ifOwned) + where;
  const unless = not_in ? ` (unless inside ${names(not_in)})` : '';
  if (!inside) return itself + unless;

  const count = counted(inside.total, 'object');
  const details =
    `(${typesText(inside, style)})` +
    (inside.except ? `, except ${names(inside.except)}` : '') +
    // Owning a folder says nothing of its contents: each object has an owner of its own.
    (if_owner || id === OWN ? ', each only if they own it' : '');
  if (only_inside) return `${count} inside ${itself} ${details}`;
  const container =
    id === ANY ? ' them' : id === OWN ? ` ${mark(shownObject({ type, id: ANY }))}` : '';
  return `${itself}${unless}, and ${count} inside${container} ${details}`;
}
