// How a plan writes the names in it.

import { quoted } from '../../core/text';
import type { ObjectRef } from '../../policy/object';

const NAMES_SHOWN = 8;

/** Quotes a name that could be mistaken for two names, or for the surrounding text. */
export function shown(name: string): string {
  return /[\s,"]/.test(name) ? quoted(name) : name;
}

export function shownObject({ type, id }: ObjectRef): string {
  return `${shown(type)}:${shown(id)}`;
}

export function listed(names: readonly string[]): string {
  const rest = names.length - NAMES_SHOWN;
  const more = rest > 0 ? ` and ${rest.toLocaleString('en')} more` : '';
  return names.slice(0, NAMES_SHOWN).join(', ') + more;
}
